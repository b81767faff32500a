"""Fits the guard's model of a base to recorded runs, and bounds what the record leaves open.

The model is a pure delay, then a ramp to the commanded speed, then a first-order lag. The ramps up and
down have slopes of their own, and the base may reach any share of each commanded speed.

The fit is to positions, because a reported velocity is often smoothed. Pose errors last for a while, so
they are taken to be a first-order autoregression, and each run has an unknown offset. Each bound is the
farthest that a quantity can go while the other parameters still make the model fit (a profile likelihood).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares

from ..control.motion import Pose
from ..sets.metrics import Array
from .procedure import CalibrationError, Run

_SIGMAS = 3.0
"""A value is ruled out when it fits this many standard deviations worse than the best."""
_LEAST_NOISE = 2e-4
"""Metres or radians of noise that every record is taken to have, however clean it looks."""
_LEAST_POSES = 5
"""The fewest poses that each run must have."""
_CORRELATIONS = (0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.995)
# The parameters are the delay, the lag, the times of the ramps up to and down from full speed, and then
# the share that the base reaches of each commanded speed. All four times are in seconds.
_SHORTEST, _LONGEST, _LARGEST_SHARE = 1e-3, 60.0, 3.0
_DELAY, _LAG, _RAMP_UP, _RAMP_DOWN = np.eye(4)
_PRECISION = 2e-3
"""Each bound is found to within this many seconds."""
_STIFFNESS = 3e3
"""The penalty, in standard deviations, for each second by which a fit misses the value it is held to."""


class Estimate(NamedTuple):
    """The value that fits best, and the least and the most that the record allows."""

    best: float
    least: float
    most: float


class Response(NamedTuple):
    """How a base follows commands along one axis. Speeds are in metres or radians per second.

    Attributes:
        speed: The fastest command.
        gain: The largest share of that command that the base reached, in either direction.
        delay: Seconds until it begins to respond.
        lag: The time constant of its lag, in seconds.
        accel: The lesser of its acceleration and its deceleration.
        stopping_time: Its stopping distance from full speed, divided by that speed.
        stops: For each run, the speed that it reached, and how far it was seen to go once told to stop.
    """

    speed: float
    gain: float
    delay: Estimate
    lag: Estimate
    accel: Estimate
    stopping_time: Estimate
    stops: list[tuple[float, float]]


def fit_response(runs: Sequence[Run], poses: Sequence[Pose]) -> Response:
    """The response that explains these runs, which are all along one axis.

    Raises:
        CalibrationError: There are too few poses, or they set no bound on the response.
    """
    fit = _Fit(runs, poses)
    up, down = fit.estimate(_RAMP_UP), fit.estimate(_RAMP_DOWN)
    best, least, most = (fit.speed / max(times) for times in zip(up, down, strict=True))
    shares = [float(share) for share in fit.best[4:][fit.levels_of_runs]]
    return Response(
        speed=fit.speed,
        gain=max(share for share, run in zip(shares, runs, strict=True) if abs(run.speed) == fit.speed),
        delay=fit.estimate(_DELAY),
        lag=fit.estimate(_LAG),
        accel=Estimate(best, least=most, most=least),  # The longest ramp is the least acceleration.
        stopping_time=fit.estimate(_DELAY + _LAG + _RAMP_DOWN / 2),
        stops=[
            (share * abs(run.speed), way) for share, run, way in zip(shares, runs, fit.stops, strict=True)
        ],
    )


def worse_of(one: Response, other: Response) -> Response:
    """The response that is, in each figure, the worse of two along one axis."""
    return Response(
        speed=max(one.speed, other.speed),
        gain=max(one.gain, other.gain),
        delay=Estimate(*map(max, one.delay, other.delay)),
        lag=Estimate(*map(max, one.lag, other.lag)),
        accel=Estimate(*map(min, one.accel, other.accel)),
        stopping_time=Estimate(*map(max, one.stopping_time, other.stopping_time)),
        stops=one.stops + other.stops,
    )


class _Fit:
    """The poses of all runs as flat arrays, and the parameters that fit them best."""

    def __init__(self, runs: Sequence[Run], poses: Sequence[Pose]) -> None:
        records = [run.seen_in(poses) for run in runs]
        counts = [len(record) for record in records]
        if min(counts, default=0) < _LEAST_POSES:
            raise CalibrationError("too few poses came to measure anything; publish them more often")
        times = [np.array([pose.time for pose in record]) for record in records]
        ways = [
            math.copysign(1.0, run.speed) * np.array(run.axis.progress(record))
            for run, record in zip(runs, records, strict=True)
        ]
        self.stops = [
            float(way[-1] - np.interp(run.stop, time, way))
            for run, time, way in zip(runs, times, ways, strict=True)
        ]
        self.speed = max(abs(run.speed) for run in runs)
        levels, self.levels_of_runs = np.unique([run.speed for run in runs], return_inverse=True)
        self._run = np.repeat(np.arange(len(runs)), counts)
        self._level = self.levels_of_runs[self._run]
        self._first = np.diff(self._run, prepend=-1) > 0
        self._commanded = np.abs(levels)[self._level]
        self._time = np.concatenate(times) - np.repeat([run.start for run in runs], counts)
        self._held = np.repeat([run.stop - run.start for run in runs], counts)
        self._way = np.concatenate(ways)
        self._lower = np.array([0.0, _SHORTEST, _SHORTEST, _SHORTEST, *[0.0] * len(levels)])
        self._upper = np.array([*[_LONGEST] * 4, *[_LARGEST_SHARE] * len(levels)])

        self._correlation, self._noise = 0.5, 0.01
        guesses = [(0.05, 0.3, 0.2, 0.2), (0.3, 0.05, 1.0, 1.0)]
        fits = [self._solve(np.array([*guess, *[1.0] * len(levels)])) for guess in guesses]
        self.best = min(fits, key=lambda fit: fit[1])[0]
        self._learn_noise()
        self.best, self._least_squares = self._solve(self.best)

    def estimate(self, weights: Array) -> Estimate:
        """The bounds on a weighted sum of the four times."""
        return Estimate(float(weights @ self.best[:4]), self._bound(weights, -1.0), self._bound(weights, 1.0))

    def _bound(self, weights: Array, side: float) -> float:
        best, floor = float(weights @ self.best[:4]), float(weights @ self._lower[:4])
        inside, guess = best, self.best
        excesses = {best: -_SIGMAS}

        def excess(value: float) -> float:
            """Standard deviations by which the record rules this value out, less those that are allowed."""
            nonlocal guess
            if value not in excesses:
                parameters, squares = self._solve(guess, weights, value)
                excesses[value] = math.sqrt(max(0.0, squares - self._least_squares)) - _SIGMAS
                guess = parameters if excesses[value] < 0.0 else guess
            return excesses[value]

        step = 2 * _PRECISION
        while excess(outside := max(floor, best + side * step)) < 0.0:
            if outside == floor:
                return floor
            if outside > _LONGEST / 4:
                raise CalibrationError("its poses are too poor to bound its response; publish its odometry")
            inside, step = outside, 4 * step
        if abs(outside - inside) <= 2 * _PRECISION:
            return outside
        return max(floor, float(brentq(excess, inside, outside, xtol=_PRECISION)) + side * _PRECISION)

    def _solve(self, guess: Array, weights: Array | None = None, value: float = 0.0) -> tuple[Array, float]:
        """The best parameters and their sum of squares. With `weights`, that sum of times must be `value`."""

        def residuals(parameters: Array) -> Array:
            errors = self._whitened(self._way - self._model(parameters), self._correlation) / self._noise
            held = 0.0 if weights is None else _STIFFNESS * (weights @ parameters[:4] - value)
            return np.append(errors, held)

        bounds = (self._lower, self._upper)
        found = least_squares(residuals, guess, bounds=bounds, ftol=1e-5, xtol=1e-5, max_nfev=60)
        return found.x, 2 * float(found.cost)

    def _model(self, parameters: Array) -> Array:
        """The distance gone at each pose. It is a sum of four constant accelerations, each begun late."""
        delay, lag, ramp_up, ramp_down = parameters[:4]
        up, down = self.speed / ramp_up, self.speed / ramp_down
        peak = np.minimum(parameters[4:][self._level] * self._commanded, up * self._held)
        onsets = np.array([0.0 * peak, peak / up, self._held, self._held + peak / down])
        since = np.maximum(self._time - delay - onsets, 0.0)
        ways = since * (since / 2 - lag) - lag * lag * np.expm1(-since / lag)
        way: Array = up * (ways[0] - ways[1]) - down * (ways[2] - ways[3])
        return way

    def _whitened(self, errors: Array, correlation: float) -> Array:
        """The errors less what the one before predicts of each, and less each run's best offset."""
        scale = math.sqrt(1 - correlation**2)
        fresh = np.where(self._first, scale * errors, errors - correlation * np.roll(errors, 1))
        unit = np.where(self._first, scale, 1 - correlation)
        offsets = np.bincount(self._run, fresh * unit) / np.bincount(self._run, unit * unit)
        whitened: Array = fresh - offsets[self._run] * unit
        return whitened

    def _learn_noise(self) -> None:
        """Choose the correlation of the errors by restricted maximum likelihood, and then their size."""
        errors, counts = self._way - self._model(self.best), np.bincount(self._run)
        freedom = len(errors) - len(counts) - len(self.best)

        def likelihood(correlation: float) -> float:
            squares = float((self._whitened(errors, correlation) ** 2).sum()) + 1e-30
            offsets = np.log(1 + (counts - 1) * (1 - correlation) / (1 + correlation)).sum()
            return -freedom * math.log(squares) - float(offsets)

        self._correlation = max(_CORRELATIONS, key=likelihood)
        squares = self._whitened(errors, self._correlation) ** 2
        # Some localisers err only while the robot moves, and those are the poses that count.
        delay = self.best[:2].sum()
        moving = (self._time > delay) & (self._time < self._held + delay) & (self._commanded == self.speed)
        variance = max(squares.sum() / freedom, squares[moving].sum() / max(1, moving.sum()))
        self._noise = max(math.sqrt(variance), _LEAST_NOISE)
