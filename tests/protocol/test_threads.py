import itertools

import pytest

from aionda_tui.protocol.mail.threads import ThreadPlan

# Each message knows only its parent, as when there is an In-Reply-To and no References.
CHAIN = [[b"a"], [b"a", b"b"], [b"b", b"c"], [b"c", b"d"], [b"x", b"y"]]


def thread_all(batches):
    links = {}
    for batch in batches:
        plan = ThreadPlan(links, batch)
        renamed = {old: new for new, old in plan.renamed}
        links = {one: renamed.get(thread, thread) for one, thread in links.items()} | dict(
            plan.new_links
        )
        assert plan.threads == [links[message[-1]] for message in batch]
    return links


@pytest.mark.parametrize("batch_size", [1, 2, 5])
def test_a_thread_is_named_after_its_root_in_any_order_of_arrival(batch_size):
    for order in itertools.permutations(CHAIN):
        links = thread_all(order[at : at + batch_size] for at in range(0, len(order), batch_size))
        assert links == dict.fromkeys([b"a", b"b", b"c", b"d"], b"a") | {b"x": b"x", b"y": b"x"}


def test_messages_that_refer_to_each_other_make_one_thread():
    assert len(set(thread_all([[[b"a", b"b"], [b"b", b"a"]], [[b"b", b"c", b"a"]]]).values())) == 1
