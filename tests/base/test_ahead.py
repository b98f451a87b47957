import threading

import pytest

from aionda_tui.base.ahead import ahead


def test_items_and_then_the_error_come_in_order():
    def source():
        yield from (0, None, "")
        raise KeyError

    items = ahead(source(), 5)
    assert [next(items) for _ in range(3)] == [0, None, ""]
    with pytest.raises(KeyError):
        next(items)


def test_it_works_no_further_ahead_than_asked_and_not_at_all_once_closed():
    made, third = [], threading.Event()

    def source():
        for number in range(100):
            made.append(number)
            if number == 2:
                third.set()
            yield number

    threads = threading.active_count()
    items = ahead(source(), 2)
    assert next(items) == 0
    assert third.wait(30)
    items.close()
    assert made == [0, 1, 2]
    assert threading.active_count() <= threads
