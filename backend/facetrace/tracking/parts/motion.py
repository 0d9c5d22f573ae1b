"""Motion models. Each is a move: it changes the particles' states, shape (count, 8), in place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import ANGLE, EXTENT, GROWTH, POSITION, VELOCITY, VX, WIDTH, X

Move = Callable[[Frame, Floats, np.random.Generator], None]


@dataclass(frozen=True)
class RandomWalk:
    """Gaussian steps with a standard deviation of `noise` pixels."""

    noise: float

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        states[:, POSITION] += rng.normal(0, self.noise, (len(states), 2))


@dataclass(frozen=True)
class ConstantVelocity:
    """Moves by the velocity, then adds separate noise to position and velocity."""

    position_noise: float
    velocity_noise: float
    persistence: float = 1.0  # the share of its velocity that a particle keeps

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        noise = rng.standard_normal((2, len(states), 2))
        states[:, POSITION] += states[:, VELOCITY] + self.position_noise * noise[0]
        states[:, VELOCITY] = self.persistence * states[:, VELOCITY] + self.velocity_noise * noise[1]


@dataclass(frozen=True)
class WhiteNoiseAcceleration:
    """Limbeck's equations 5.14 and 5.15: along an axis the covariance is σ²·[[Δ³/3, Δ²/2], [Δ²/2, Δ]]."""

    noise_x: float
    noise_y: float
    time_step: float = 1.0

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        scale = self.time_step**1.5  # states hold pixels a frame, which is Δ times the thesis's velocity
        accelerate(states, rng.standard_normal((2, len(states), 2)), (scale * self.noise_x, scale * self.noise_y))


@kernel
def accelerate(states: Floats, draws: Floats, noises: tuple[float, float]) -> None:
    """`draws` (2, count, 2) are standard normal: one shared by position and velocity, and one for position alone."""
    for index in range(len(states)):
        for axis in range(2):
            shared, own = noises[axis] * draws[0, index, axis], noises[axis] * draws[1, index, axis]
            states[index, X + axis] += states[index, VX + axis] + shared / 2 + own / math.sqrt(12)
            states[index, VX + axis] += shared


@dataclass(frozen=True, eq=False)
class ShapeWalk:
    """Gaussian steps of width and height (pixels) and of angle (radians), drawn back to the shape of `rest`."""

    rest: Floats
    extent_noise: float
    angle_noise: float = 0.0
    pull: float = 0.0  # the share of the way back that is made in a frame
    bounded: bool = False  # with a pull: stay within three of the standard deviations at which such a walk settles

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        shape = slice(WIDTH, ANGLE + 1)
        noise = np.array([self.extent_noise, self.extent_noise, self.angle_noise])
        offsets = (1 - self.pull) * (states[:, shape] - self.rest[shape]) + noise * rng.standard_normal(
            (len(states), 3)
        )
        if self.bounded and self.pull:
            limits = 3 * noise / math.sqrt(self.pull * (2 - self.pull))
            offsets = offsets.clip(-limits, limits)
        states[:, shape] = self.rest[shape] + offsets


@dataclass(frozen=True)
class Growth:
    """Zhao and Liu's equation 2: the window grows at a rate that itself takes Gaussian steps."""

    noise: float
    persistence: float = 1.0

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        states[:, EXTENT] *= 1 + states[:, GROWTH, None]
        states[:, GROWTH] = self.persistence * states[:, GROWTH] + rng.normal(0, self.noise, len(states))
