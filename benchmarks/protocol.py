"""An exhaustive search of the ledger and the guard-side protocol: `python -m benchmarks.protocol [111 ...]`.

test/support/exhaustive.py describes the case. Each argument says how many changes of route,
brakings of one robot and restarts of a guard may happen.
"""

import sys
from unittest import mock

from .families import print_header, print_row, support


def main() -> int:
    exhaustive, wrong = support("exhaustive"), False
    print_header(["code", "route changes, brakings, restarts"], ["states", "claims"])
    for digits in sys.argv[1:] or ["100", "010", "001"]:
        states, story = exhaustive.Search(exhaustive.Budget(*map(int, digits))).run()
        print_row(
            ["as shipped", ", ".join(digits), states, " then ".join(story) if story else "always apart"]
        )
        wrong |= story is not None
    for fault, (owner, method, replacement, budget) in exhaustive.MUTANTS.items():
        with mock.patch.object(owner, method, replacement):
            states, story = exhaustive.Search(budget).run()
        verdict = f"meet after {len(story)} events" if story else "always apart"
        print_row([fault, ", ".join(map(str, budget)), states, verdict])
        wrong |= story is None
    return wrong


if __name__ == "__main__":
    sys.exit(main())
