"""The measurements. Each is a method that yields its figures, and the targets are here."""

import re
import statistics
import subprocess
import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from tests.support.mailboxes import PASSWORD
from tools.bench import imap, peers
from tools.bench.figures import Figure, Yardstick, percentile, seconds
from tools.bench.processes import cost_of, cpu_seconds, megabytes, peak_megabytes
from tools.bench.terminal import Program, Screen, Terminal
from tools.bench.workspace import Workspace

Times = dict[str, list[float]]
ROWS = ("import", "launch", "memory", "search", "sync", "keys", "idle", "bytes", "imap")
_ENTER, _PAGE_DOWN = "\r", "\x1b[6~"
_LISTED = 8
"""So many lines with the common word make a screen of mail."""
_MOVES = 8
_KEY_PATIENCE = 30


class Rows:
    def __init__(self, space: Workspace, options: Namespace) -> None:
        self._space = space
        self._options = options

    def measure(self, row: str) -> Iterator[Figure]:
        figures: Iterator[Figure] = getattr(self, f"_{row}")()
        return figures

    def _shows_mail(self, screen: Screen) -> bool:
        return sum(self._options.common in line for line in screen) >= _LISTED

    @contextmanager
    def _running(self, program: Program) -> Iterator[Terminal]:
        with Terminal(program, self._options.terminal) as terminal:
            terminal.until(self._shows_mail)
            if program.name == "aionda":
                terminal.until(lambda screen: "online" in screen[-1])
            terminal.settle(0.5)
            yield terminal

    def _readers(self, first_peer: str = "neomutt") -> list[Program]:
        """Ours, then the peers."""
        if self._options.alone:
            return [self._space.reader()]
        others = [peers.neomutt(self._space.root), peers.aerc(self._space.root)]
        others.sort(key=lambda one: one.name != first_peer)
        return [self._space.reader(), *others]

    def _compared(
        self, name: str, unit: str, values: dict[str, float], most: float | None = None
    ) -> Figure:
        ours, *others = map(Yardstick._make, values.items())
        return Figure(name, ours.value, unit, others, most if others else None)

    def _import(self) -> Iterator[Figure]:
        space, beside = self._space, []
        if not self._options.alone:
            rate = space.count / space.notmuch_seconds(anew=self._options.reindex)
            beside = [Yardstick("notmuch" if space.indexed_now else "notmuch, earlier run", rate)]
        cost, served = space.import_anew()
        least = 5 if beside else None
        yield Figure(
            "Import until searchable and uploaded",
            space.count / cost.seconds,
            "/s",
            beside,
            least=least,
        )
        yield Figure("Import: client CPU a message", cost.cpu_seconds / space.count * 1e6, "µs")
        yield Figure("Import: server CPU a message", served / space.count * 1e6, "µs")
        yield Figure("Import: peak memory", cost.peak_megabytes, "MB")

    def _launch(self) -> Iterator[Figure]:
        """In turns, so that all meet the same noise. The first round fills every cache."""
        programs = self._readers("aerc")
        if not self._options.alone:
            programs.append(peers.empty_app(self._space.root, self._options.common))
        times = defaultdict(list)
        for program in programs:
            with self._running(program):
                pass
        for program in programs * self._options.repeats:
            with Terminal(program, self._options.terminal) as terminal:
                times[program.name].append(terminal.until(self._shows_mail) - terminal.started)
        medians = {name: statistics.median(some) * 1000 for name, some in times.items()}
        yield self._compared("Launch to first screen, unlock included", "ms", medians, most=0.6)

    def _memory(self) -> Iterator[Figure]:
        """After 20 pages of the list and one open message."""
        used = {}
        for program in self._readers():
            with self._running(program):  # neomutt takes more while it fills its header cache.
                pass
            with self._running(program) as terminal:
                for key in [_PAGE_DOWN] * 20 + [_ENTER]:
                    terminal.send(key)
                    terminal.settle(0.05)
                terminal.settle(1)
                used[program.name] = megabytes(terminal.pid)
        yield self._compared("Memory while reading", "MB", used, most=0.5)

    def _search(self) -> Iterator[Figure]:
        from aionda_tui.account.session import unlock
        from aionda_tui.mail.service import Mail

        options, reader = self._options, self._space.reader()
        queries = {
            "a rare word": options.rare,
            "a word in every message": options.common,
            "a sender": f"from:{options.sender}",
        }
        beside = {query: self._notmuch_search(query) for query in queries.values()}
        most = None if options.alone else 0.5
        directory = Path(reader.env["AIONDA_HOME"], "profiles", "default")
        with closing(unlock(directory, PASSWORD)) as session:
            search = partial(Mail(session).library.search, limit=50, typing=True)
            for name, query in queries.items():
                took = seconds(partial(search, query), options.repeats) * 1000
                note = f"{len(search(query))} hits"
                yield Figure(f"First 50 hits: {name}", took, "ms", beside[query], most, note=note)
            for query in options.query:
                took = seconds(partial(search, query), options.repeats) * 1000
                yield Figure(f"First 50 hits: {query}", took, "ms")
        with self._running(reader) as terminal:
            for name, query in queries.items():
                times = [_search_on_screen(terminal, query) for _ in range(options.repeats)]
                took = statistics.median(times) * 1000
                yield Figure(f"Paste to hits drawn: {name}", took, "ms", beside[query], most)

    def _notmuch_search(self, query: str) -> list[Yardstick]:
        if self._options.alone:
            return []
        self._space.notmuch_seconds()
        _, command, env = peers.notmuch(self._space.root)
        line = [*command, "search", "--limit=50", query]
        run = partial(
            subprocess.check_output, ["env", *(f"{k}={v}" for k, v in env.items()), *line]
        )
        if not run():
            raise SystemExit(f"Nothing matches {query}. See --rare, --common and --sender.")
        return [Yardstick("notmuch", seconds(run, self._options.repeats) * 1000)]

    def _sync(self) -> Iterator[Figure]:
        space = self._space
        with Terminal(space.new_device(), self._options.terminal) as terminal:
            drawn = terminal.until(lambda screen: "Inbox" in "".join(screen))
            listed = terminal.until(self._shows_mail)
            note = f"{(listed - terminal.started) * 1000:,.0f} ms from launch"
            done, peak = self._until_synced(terminal)
        yield Figure("First sync in the TUI: peak memory", peak, "MB", most=300)
        yield Figure(
            "First sync in the TUI, left alone", space.count / (done - drawn), "/s", least=2000
        )
        name = "First sync: first frame to newest page"
        yield Figure(name, (listed - drawn) * 1000, "ms", most=1000, note=note)
        _, command, env = space.new_device()
        cost = cost_of([*command, "sync"], env)
        space.check_complete(Path(env["AIONDA_HOME"]))
        yield Figure("First sync: rate", space.count / cost.seconds, "/s", least=2000)
        yield Figure("First sync: client CPU a message", cost.cpu_seconds / space.count * 1e6, "µs")
        yield Figure("First sync: peak memory", cost.peak_megabytes, "MB", most=300)

    def _imap(self) -> Iterator[Figure]:
        space = self._space
        with imap.ImapWorkspace(space) as account:
            with Terminal(account.new_device(), self._options.terminal) as terminal:
                listed = terminal.until(self._shows_mail) - terminal.started
                _, peak = self._until_synced(terminal)
            name, note = "IMAP: the newest page", "from launch, with the password from a command"
            yield Figure(name, listed * 1000, "ms", most=2000, note=note)
            yield Figure("IMAP first sync in the TUI: peak memory", peak, "MB", most=300)
            yield from account.first_sync(alone=self._options.alone)
        yield from imap.nothing_new(space.root, self._options.repeats)

    def _until_synced(self, terminal: Terminal) -> tuple[float, float]:
        """When that was, and the peak of memory until then."""
        peaks = []

        def is_synced(screen: Screen) -> bool:
            peaks.append(peak_megabytes(terminal.pid))
            return "online" in screen[-1]

        return terminal.until(is_synced, 60 + self._space.count / 100), max(peaks)

    def _keys(self) -> Iterator[Figure]:
        rounds = 3 * self._options.repeats
        with self._running(self._space.reader()) as terminal:
            yield from _latencies(
                "Key to repaint", _press_keys(terminal, rounds, defaultdict(list)), 30
            )
        times: Times = defaultdict(list)
        for _ in range(self._options.repeats):  # A small mailbox is synced after a few keys.
            with Terminal(self._space.new_device(), self._options.terminal) as terminal:
                terminal.until(self._shows_mail)
                _press_keys(terminal, rounds, times, until_status="online")
            if len(times["open"]) == rounds:
                break
        yield from _latencies("During a sync", times, 100)

    def _idle(self) -> Iterator[Figure]:
        cpu, written, span = {}, {}, self._options.idle
        for program in self._readers():
            with self._running(program) as terminal:
                time.sleep(3)
                cpu_before, bytes_before = cpu_seconds(terminal.pid), terminal.bytes_written
                time.sleep(span)
                cpu[program.name] = (cpu_seconds(terminal.pid) - cpu_before) / span * 100
                written[program.name] = terminal.bytes_written - bytes_before
        for name, values, unit, most in (("CPU", cpu, "%", 1), ("written", written, "B", 0)):
            ours = values.pop("aionda")
            note = ", ".join(f"{peer} {value:g}" for peer, value in values.items())
            yield Figure(f"Idle for {span:g} s: {name}", ours, unit, most=most, note=note)

    def _bytes(self) -> Iterator[Figure]:
        within, across = {}, {}
        height = self._options.terminal[1]
        for program in self._readers():
            with self._running(program) as terminal:
                terminal.send("j")
                within[program.name] = _bytes_a_move(terminal, _MOVES)
                terminal.send("j" * height)
                across[program.name] = _bytes_a_move(terminal, height)
        yield self._compared("Bytes a cursor move, within the page", "B", within)
        yield self._compared("Bytes a cursor move, past its end", "B", across)


def _bytes_a_move(terminal: Terminal, moves: int) -> float:
    terminal.settle(0.5)
    before = terminal.bytes_written
    for _ in range(moves):
        terminal.send("j")
        terminal.settle(0.1)
    terminal.settle(0.5)
    return (terminal.bytes_written - before) / moves


def _search_on_screen(terminal: Terminal, query: str) -> float:
    def has_hits(screen: Screen) -> bool:
        return bool(re.search(r"\d\+? hit", screen[0]) and _cursor_row(screen))

    terminal.send("/")
    terminal.until(lambda screen: "Search" in screen[0], _KEY_PATIENCE)
    terminal.settle()
    sent = terminal.send(f"\x1b[200~{query}\x1b[201~")
    took = terminal.until(has_hits, _KEY_PATIENCE) - sent
    terminal.settle()
    terminal.send(f"{_ENTER}q")
    terminal.until(lambda screen: "Search" not in screen[0], _KEY_PATIENCE)
    return took


def _cursor_row(screen: Screen) -> str:
    """Without its numbers, which a sync changes. The mark in the first column is the folder's."""
    rows = (line[line.index("▌", 1) :] for line in screen if "▌" in line[1:])
    return re.sub(r"[\W\d]", "", next(rows, ""))[:40]


def _cursor_moved(before: Screen, now: Screen) -> bool:
    return _cursor_row(now) not in ("", _cursor_row(before))


def _page_turned(before: Screen, now: Screen) -> bool:
    return before[0][:40] != now[0][:40] and sum(map(str.__ne__, before, now)) > len(now) // 3


def _is_unread(_before: Screen, now: Screen) -> bool:
    return any("▌●" in line[1:] for line in now)


_ROUND = (
    *[("scroll", "j", _cursor_moved)] * 5,
    ("open", _ENTER, _page_turned),
    ("", "q", _page_turned),
    ("", "U", _is_unread),
    ("open unread", _ENTER, _page_turned),
    ("", "q", _page_turned),
    ("change folder", "]", _page_turned),
    ("change folder", "[", _page_turned),
    ("", _PAGE_DOWN, _cursor_moved),
)


def _press_keys(terminal: Terminal, rounds: int, times: Times, until_status: str = "") -> Times:
    """Milliseconds from each key until the screen shows its effect, at a brisk reader's pace."""
    for name, key, done in _ROUND * (rounds - len(times["open"])):
        before = terminal.screen()
        if until_status and until_status in before[-1]:
            break
        sent = terminal.send(key)
        times[name].append((terminal.until(partial(done, before), _KEY_PATIENCE) - sent) * 1000)
        time.sleep(0.1)
    return times


def _latencies(title: str, times: Times, most: float) -> Iterator[Figure]:
    for name in ("scroll", "open", "open unread", "change folder"):
        if some := times.get(name):
            note = f"median {statistics.median(some):.1f}, worst {max(some):.0f}, of {len(some)}"
            yield Figure(
                f"{title}, 95%: {name}", percentile(some, 0.95), "ms", most=most, note=note
            )
        else:
            print(f"{title}: {name} was not measured, since the sync ended first.")
