"""Background work: who goes first, and that every answer arrives."""

import asyncio
from queue import Queue
from threading import Event, Semaphore

import pytest

from explorer.session import jobs, turns
from explorer.session.jobs import Worker
from explorer.sources.memo import Memo


def test_the_newest_job_wins():
    async def scenario():
        worker, shown, started, done = Worker(), [], Event(), asyncio.Event()

        def slow(job):
            started.set()
            shown.append(("cancelled", job.cancel.wait(30)))
            return "old"

        worker.submit("", slow, shown.append, shown.append)
        await asyncio.to_thread(started.wait)
        worker.submit("", lambda _: "new", lambda value: (shown.append(value), done.set()), print)
        await done.wait()
        return shown, worker.running

    assert asyncio.run(scenario()) == ([("cancelled", True), "new"], False)


def test_only_what_is_kept_is_recalled():
    memo, computed = Memo(1), []

    def work(job):
        return memo.get("key", lambda: computed.append(1) or "answer", job.monitor)

    assert (jobs.recall(work), computed) == (None, [])
    work(jobs.Job(""))
    assert (jobs.recall(work), computed) == ("answer", [1])


def test_an_answer_that_the_page_loses_is_sent_again_and_shown_once(monkeypatch):
    posted, shown = Queue(), []
    monkeypatch.setattr(jobs, "_page_thread", lambda: posted.put)
    monkeypatch.setattr(jobs, "RESEND", 0.01)
    monkeypatch.setattr(jobs, "TICK", 30)
    Worker().submit("", lambda _: "answer", shown.append, shown.append)
    late, again = posted.get(timeout=30), posted.get(timeout=30)
    again()
    late()
    assert shown == ["answer"]


@pytest.mark.parametrize(("turn", "order"), [(30, ["long", "short"]), (0.01, ["short", "long"])])
def test_a_job_waits_for_a_core_but_not_beyond_the_others_turn(monkeypatch, turn, order):
    monkeypatch.setattr(turns, "_free", Semaphore(1))
    monkeypatch.setattr(turns, "TURN", turn)
    monkeypatch.setattr(jobs, "_page_thread", lambda: lambda function: function())
    started, overtaken, ended = Event(), Event(), Queue()

    def long(_):
        started.set()
        overtaken.wait(30 if order[0] == "short" else 0.3)
        ended.put("long")

    def short(_):
        ended.put("short")
        overtaken.set()

    Worker().submit("", long, bool, print)
    started.wait(30)
    Worker().submit("", short, bool, print)
    assert [ended.get(timeout=60), ended.get(timeout=60)] == order
