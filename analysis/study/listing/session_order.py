"""The order of sessions: the user's own, or else each person's dates, or else what the names say.

Only places in that order are kept. No date of a header or a table leaves this module, so none can show under codes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from analysis.study.listing.name_dates import DATE, possible_ways
from analysis.study.listing.repeats import counted
from analysis.study.listing.session_dates import SessionDates
from analysis.study.listing.session_names import Stage, are_on_and_off, in_time_order, moment
from analysis.study.model import Problem, Recording
from analysis.study.tables import Table
from analysis.study.text import listed

_MOST_COMPARED = 50  # of one person's sessions


def with_session_order(
    root: Path,
    files: Sequence[str],
    recordings: Sequence[Recording],
    table: Table | None,
    own_order: Sequence[str],
    problems: list[Problem],
) -> list[Recording]:
    """Give each recording its `visit` and `session_rank`. `table` is recordings.csv."""
    names = list(dict.fromkeys(recording.session for recording in recordings))
    had: dict[str, list[str]] = defaultdict(list)
    for subject, session in dict.fromkeys((recording.subject, recording.session) for recording in recordings):
        had[subject].append(session)
    given = _as_spelt(own_order, names, problems)
    undecided = {
        subject: sessions
        for subject, sessions in had.items()
        if len(set(sessions) - set(given)) > 1 and not are_on_and_off(sessions)
    }
    dated = {}
    if undecided:
        dates = SessionDates(root, files, [r for r in recordings if r.subject in undecided], table)
        dated = {subject: order for subject, own in undecided.items() if (order := dates.order(subject, own))}
    dated = {subject: _given_first(order, given) for subject, order in dated.items()}
    problems += counted(_against_their_names(dated), "people have dates that contradict the names of their sessions")

    usually_before = _usually_before(dated.values())
    usual_ways = possible_ways(names)
    orders, in_doubt = dict(dated), {}
    for subject in (subject for subject in had if subject not in dated):
        sessions = _following(had[subject], usually_before)
        ways = usual_ways or possible_ways(sessions)
        orders[subject] = _given_first(in_time_order(sessions, ways[:1]), given)
        if orders[subject][0] not in given and _first_is_in_doubt(orders[subject], ways):
            in_doubt[subject] = orders[subject]
    problems += _unclear_dates(in_doubt)
    overall = _given_first(_following(in_time_order(names, usual_ways[:1]), _usually_before(orders.values())), given)
    rank = {name: at for at, name in enumerate(overall)}
    return [replace(r, visit=orders[r.subject].index(r.session), session_rank=rank[r.session]) for r in recordings]


def _as_spelt(own_order: Sequence[str], names: Sequence[str], problems: list[Problem]) -> list[str]:
    """The user's order, in the study's spelling."""
    spelling = {f"{prefix}{name}".casefold(): name for prefix in ("ses-", "") for name in names}
    if unknown := [name for name in own_order if name.casefold() not in spelling]:
        message = (
            f"The order of sessions names {listed(unknown)}, which no recording has. Set the order again in Set up, "
            "or correct `sessions` in study.toml."
        )
        problems.append(Problem(message))
    return list(dict.fromkeys(spelling[name.casefold()] for name in own_order if name not in unknown))


def _given_first(sessions: Sequence[str], given: Sequence[str]) -> list[str]:
    return [name for name in given if name in sessions] + [name for name in sessions if name not in given]


def _usually_before(orders: Iterable[Sequence[str]]) -> dict[str, set[str]]:
    """For each session, those that come before it in more people than after it."""
    votes = Counter(pair for order in orders for pair in combinations(order[:_MOST_COMPARED], 2))
    before = defaultdict(set)
    for (earlier, later), n in votes.items():
        if n > votes[later, earlier]:
            before[later].add(earlier)
    return before


def _following(sessions: Sequence[str], before: Mapping[str, set[str]]) -> list[str]:
    """Keep the order, but let each session wait for those that come `before` it."""
    waiting, ordered = dict.fromkeys(sessions), []
    while waiting:
        ready = (name for name in waiting if not any(earlier in waiting for earlier in before.get(name, ())))
        ordered.append(next(ready, next(iter(waiting))))
        del waiting[ordered[-1]]
    return ordered


def _first_is_in_doubt(order: Sequence[str], ways: Sequence[str]) -> bool:
    """Whether the first session rests on dates in names that cannot be read, or give another when read otherwise."""
    rivals = [name for name in order if moment(name) == moment(order[0]) and DATE.search(name)]
    if len(rivals) < 2:
        return False
    return not ways or any(in_time_order(rivals, [way])[0] != rivals[0] for way in ways)


def _unclear_dates(orders: Mapping[str, Sequence[str]]) -> list[Problem]:
    if not orders:
        return []
    subject, (first, second, *_) = next(iter(orders.items()))
    message = (
        f"The first session of {listed(list(orders))} may be the wrong one: the names do not show which number is the "
        f"day, the month and the year. For {subject}, “{first}” now comes before “{second}”. Write these people's "
        "sessions as year-month-day, such as 2023-02-11, under Recordings in Set up or in the names."
    )
    return [Problem(message, subject=subject if len(orders) == 1 else "")]


def _against_their_names(dated: Mapping[str, Sequence[str]]) -> list[Problem]:
    problems = []
    for subject, (first, *later) in dated.items():
        baselines = [name for name in later if moment(name)[0] <= Stage.BASELINE]
        if baselines and moment(first) > (Stage.BETWEEN, 0):
            message = (
                f"By its date, the session “{first}” of {subject} comes before “{baselines[0]}”, and so counts as the "
                "first. If the dates are wrong, set the order of sessions in Set up."
            )
            problems.append(Problem(message, subject=subject))
    return problems
