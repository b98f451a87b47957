def sync(mail, **how):
    report = mail.exchange(thorough=True, **how)
    assert report.problems == []
    assert mail.sync.waiting == 0
    return report


def ids(mail, *subjects):
    return [mail.find(one).id for one in subjects]


def folder_names(mail):
    return [one.name for one in mail.library.folders() if one.is_custom]
