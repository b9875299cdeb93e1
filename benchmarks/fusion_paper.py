"""The experiment of Pojani et al., rebuilt: `python -m benchmarks.fusion_paper`.

The paper gives each track's speed and length in time, and only draws its shape, so the radii here are our own.
"""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.fusion import bank

RUNS = 100
STEP_S = 0.01  # the lap takes 44.06 s
STEPS_PER_FIX = 10
# Table 1, in the order of the bank's channels.
SIGMAS = np.array([10.0, 10.0, np.nan, np.nan, 0.03, 0.03, 1.0, 1.0])
HEADING_SIGMA_RAD = 0.044
FIRST_VARIANCE = 1e-6  # the start is known


@dataclass(frozen=True)
class Leg:
    duration_s: float
    along_mps2: float = 0.0
    turn_deg: float = 0.0
    weaves: int = 0  # each swings the heading 30 degrees to either side


HALF_LAP = (
    Leg(2, 5),
    Leg(3, turn_deg=90),
    Leg(3),
    Leg(3, turn_deg=-90),
    Leg(2, -5),
    Leg(6, weaves=2),
    Leg(3.03, turn_deg=180),
)
# Name: the first speed in m/s, the legs, and the paper's RMSE in X and Y with tuned and with fixed noise.
TRACKS = {
    "Straight, 9.4 m/s²": (0.0, (Leg(10, 9.4),), (0.46, 0.20), (1.92, 0.30)),
    "Quick turn, 20 m/s": (20.0, (Leg(3.5), Leg(3, turn_deg=90), Leg(3.5)), (0.98, 0.58), (9.98, 11.64)),
    "Hairpin, 10 m/s": (10.0, (Leg(3.5), Leg(3, turn_deg=180), Leg(3.5)), (0.64, 0.35), (7.07, 6.10)),
    "Slalom, 10 m/s": (10.0, (Leg(10, weaves=3),), (1.28, 1.88), (15.47, 12.58)),
    "Circuit, 44.06 s": (
        10.0,
        2 * HALF_LAP,
        (1.17, 2.39),
        (9.29, 5.94),
    ),  # the first digit is lost; the text says 1 to 2 m
}


def drive(first_mps: float, legs: tuple[Leg, ...]) -> Floats:
    """The true states, shape (steps, 6), of a car that sets off along X."""
    along_mps2, turn_rad_s = [], []
    for leg in legs:
        phase = 2 * np.pi * leg.weaves * (np.arange(round(leg.duration_s / STEP_S)) + 0.5) * STEP_S / leg.duration_s
        along_mps2.append(np.full(len(phase), leg.along_mps2))
        turn_rad_s.append(np.radians(leg.turn_deg + 30 * 2 * np.pi * leg.weaves * np.cos(phase)) / leg.duration_s)
    speed_mps, heading = (np.append(0, np.cumsum(np.concatenate(each))) * STEP_S for each in (along_mps2, turn_rad_s))
    velocity = (first_mps + speed_mps) * np.exp(1j * heading)
    position = np.append(0, np.cumsum(velocity[1:] + velocity[:-1]) * STEP_S / 2)
    return np.column_stack([position[:-1], velocity[:-1], np.diff(velocity) / STEP_S]).view(float)


def measure(truth: Floats, random: np.random.Generator) -> Floats:
    speed_mps = np.hypot(truth[:, 2], truth[:, 3])
    measured = np.column_stack([truth, speed_mps, speed_mps]) + SIGMAS * random.standard_normal((len(truth), 8))
    # The accelerations are turned from the car's axes by a heading that has its own error.
    turned = measured[:, 4:6] @ [1, 1j] * np.exp(1j * random.normal(0, HEADING_SIGMA_RAD, len(truth)))
    measured[:, 4], measured[:, 5] = turned.real, turned.imag
    stale = np.arange(len(truth)) % STEPS_PER_FIX != 0
    measured[np.ix_(stale, [bank.EAST, bank.NORTH, bank.GNSS_SPEED])] = np.nan
    return measured


def rmse_m(truth: Floats, *, tuned: bool, kinematic: bool, runs: int = RUNS) -> Floats:
    """In X and Y over all steps and runs. Fixed noise is the least of the grid."""
    squares_m2 = []
    for run in range(runs):
        found = bank.run_bank(
            measure(truth, np.random.default_rng(run)), SIGMAS, STEP_S, truth[0], np.full(6, FIRST_VARIANCE),
            grid=bank.FIRST_GRID if tuned else bank.FIRST_GRID[:1], kinematic=kinematic, seed=run,
        )  # fmt: skip
        squares_m2.append(np.mean((found.state[:, :2] - truth[:, :2]) ** 2, axis=0))
    return np.sqrt(np.mean(squares_m2, axis=0))


def main() -> None:
    kinds = ("Paper", "Ours, its noise", "Ours, kinematic noise")
    print("| RMSE in X, Y (m) |", *(f"{kind}: tuned | fixed | gain |" for kind in kinds), "\n" + "|---" * 10 + "|")
    for name, (first_mps, legs, *paper) in TRACKS.items():
        truth = drive(first_mps, legs)
        ours = [[rmse_m(truth, tuned=tuned, kinematic=each) for tuned in (True, False)] for each in (False, True)]
        cells = [
            "{:.2f}, {:.2f} | {:.2f}, {:.2f} | {:.1f}".format(*tuned, *fixed, np.hypot(*fixed) / np.hypot(*tuned))
            for tuned, fixed in (paper, *ours)
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
