"""`famsim.moves` has the ways to move people. Each changes both sides of a family tie.

A move takes the population and the year, and returns the new population. The built-in steps use
the same ones. Chances are a number or a labelled array by any of residence, sex, `m`, `k`, `c`
and age, and a label that the array lacks has no chance:

    widows = xr.DataArray([0.05], {"m": ["widowed"]})
    population = famsim.moves.move_in_with_child(population, year, widows)

Some moves leave the other generation's side to the steps `parental_home` and `children_at_home`,
so a process that moves people belongs before those.
"""

from famsim.moves.apart import live_apart, reunite
from famsim.moves.births import bear_children
from famsim.moves.deaths import die
from famsim.moves.exchange import exchange
from famsim.moves.grandparents import join_or_leave_grandparents
from famsim.moves.homes import enter_or_leave_collective, leave_home, return_home
from famsim.moves.migration import emigrate, immigrate, relocate
from famsim.moves.parents import move_in_with_child
from famsim.moves.partings import marry_partners, part_couples
from famsim.moves.unions import form_couples

__all__ = [
    "bear_children",
    "die",
    "emigrate",
    "enter_or_leave_collective",
    "exchange",
    "form_couples",
    "immigrate",
    "join_or_leave_grandparents",
    "leave_home",
    "live_apart",
    "marry_partners",
    "move_in_with_child",
    "part_couples",
    "relocate",
    "return_home",
    "reunite",
]
