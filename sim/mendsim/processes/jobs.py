"""A job, from its raising to its crew's return, as one SimPy process."""

from typing import TYPE_CHECKING

import simpy

from mendsim.processes.blank import Steps
from mendsim.processes.clock import turn
from mendsim.processes.depots import Claim
from mendsim.rules import events, layout, order, upkeep
from mendsim.rules.calendar import OVERTIME, next_shift, shift_end
from mendsim.rules.places import nearest_crew
from mendsim.rules.sampling import draw
from mendsim.rules.state import Gauge
from mendsim.scenario.plan import NONE

if TYPE_CHECKING:
    from mendsim.processes.equipment import Duty
    from mendsim.processes.plant import Plant
    from mendsim.processes.transport import Trip


class Job:
    """Making one raises it. Whoever does so then reviews the unit, if the job can stop it."""

    def __init__(self, plant: "Plant", duty: "Duty", pieces: int) -> None:
        upkeep.open_job(plant, duty)
        duty.job = self
        self.plant, self.duty, self.unit, self.pieces = plant, duty, duty.unit, pieces
        self.priority = duty.kind.priority
        self.crew = plant.crews[nearest_crew(plant, duty)]
        self.claim = Claim(self) if pieces else None
        self.stage = order.CLAIMING if pieces else order.QUEUING
        self.cause = plant.gauges[layout.PART] if pieces else self.crew.queue_cause
        self.stops = duty.kind.stops_at_once
        self.ticket = 0
        self.aside = False  # out of its queue while another job holds the unit
        self.trip: Trip | None = None  # while the crew has a vehicle, or needs one
        self.hours_left = upkeep.draw_work(plant, duty)
        self.work_since = 0.0
        self.begun = False
        self.signal = simpy.Event(plant.clock)
        self.process = plant.clock.process(self._run())

    def _run(self) -> Steps:
        while self.duty.job is self:
            try:
                if not self.ticket:
                    if self.claim:
                        yield from self._fetch_part(self.claim)
                    self.crew.request(self)
                mustered = yield self.signal
                self.signal = simpy.Event(self.plant.clock)
                if self.crew.spec.muster != NONE and not mustered:
                    yield self._muster()
                if self.trip:
                    yield from self.trip.go_out(self)
                yield from self._work()
                self._finish()
                self.crew.send_back(self)
            except simpy.Interrupt:
                # Either cancelled, or back in the queue after a more urgent job took the crew.
                continue

    def enter(self, stage: int, cause: Gauge) -> None:
        self.stage, self.cause = stage, cause
        if self.stops:
            self.unit.review()

    def sleep_until(self, time: float) -> simpy.Event:
        return self.plant.clock.at(time, self.duty.turn)

    def _fetch_part(self, claim: Claim) -> Steps:
        yield self.plant.clock.at(self.plant.now, turn(order.CLAIM, self.priority))
        self.enter(order.SUPPLYING, self.cause)
        claim.part.demand(claim)
        if claim.missing:
            yield claim.filled
        yield self.sleep_until(claim.on_site)

    def _muster(self) -> simpy.Event:
        plant = self.plant
        self.enter(order.MUSTERING, plant.gauges[layout.TRAVEL])
        hours = draw(plant, self.crew.spec.muster, self.duty.muster_luck)
        return self.sleep_until(plant.now + hours)

    def _work(self) -> Steps:
        plant, crew = self.plant, self.crew
        while True:
            closing = shift_end(crew.spec, plant.now)
            if plant.now < closing or self.hours_left == 0.0:
                self._start_working()
                ends = plant.now + self.hours_left
                done = ends <= closing + OVERTIME or self.hours_left == 0.0
                yield self.sleep_until(ends if done else closing)
                self._stop_working()
                if done:
                    return
            events.log_job(plant, events.PAUSED, self.duty, crew.index, self.hours_left)
            self.enter(order.PAUSED, plant.gauges[layout.SHIFT])
            yield self.sleep_until(next_shift(crew.spec, plant.now))

    def _start_working(self) -> None:
        plant = self.plant
        events.log_job(plant, events.WORKING, self.duty, self.crew.index, self.hours_left)
        self.work_since = plant.now
        self.stops = self.duty.kind.stops_for_work
        self.enter(order.WORKING, plant.gauges[layout.WORK])
        if self.stops and self.unit.operating:
            self.unit.pace()
        if self.crew.spec.preempts:
            self.crew.working.add(self, -self.priority, -next(plant.tickets))
            self.unit.recall_jobs()

    def _stop_working(self) -> None:
        worked = self.plant.now - self.work_since
        if worked > 0.0:
            self.begun = True
            self.hours_left = max(0.0, self.hours_left - worked)
        if self.crew.spec.preempts:
            self.crew.working.remove(self)

    def _finish(self) -> None:
        unit, duty = self.unit, self.duty
        duty.job = None
        self._release_unit()
        upkeep.complete_job(self.plant, duty, self.crew.index)
        unit.follow_up(duty)
        unit.review()
        unit.pace()

    def _release_unit(self) -> None:
        self.unit.holder = None
        self.unit.recall_jobs()

    def suspend(self) -> None:
        """Give up the crew to a more urgent job, and queue again in the old place."""
        self._stop_working()
        events.log_job(self.plant, events.INTERRUPTED, self.duty, self.crew.index, self.hours_left)
        self._release_unit()
        self.trip = None
        self.stops = self.stops if self.begun else self.duty.kind.stops_at_once
        self.crew.request(self)
        self.unit.review()
        self.unit.pace()
        self.process.interrupt()

    def cancel(self) -> None:
        """End the job undone, wherever it stands. Parts not yet fitted go back to a shelf."""
        events.log_job(self.plant, events.CANCELLED, self.duty, NONE, 0.0)
        self.duty.job, self.duty.open = None, False
        if self.stage == order.WORKING:
            self._stop_working()
        if self.stage == order.QUEUING:
            self.crew.withdraw(self)
        elif self.stage > order.QUEUING:
            self._release_unit()
            self.crew.send_back(self)
        if self.claim and not self.begun:
            self.claim.part.take_back(self.claim)
        self.process.interrupt()
