"""A process that the user describes by its levels: G1 and G2 are their claims."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S, Symbol

from boundcalc.algorithms.algorithm import GA_OPTIONS, Algorithm, Mentions, level_count, of_a_list, require
from boundcalc.facts import Facts
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import J, symbol
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.levels import Levels, Working
from boundcalc.model.manuscripts import LEVEL_BASED_ANALYSIS, Account, Cite, tex
from boundcalc.model.records import Condition, Line
from boundcalc.model.setting import Question


class ByLevels(Algorithm):
    symbols = frozenset()
    ignored = dict.fromkeys((*GA_OPTIONS, "pressure", "mu"), "--z describes the process by itself")
    can_run = False

    @staticmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        return of_a_list(question, "z")

    def _facts(self) -> Facts:
        question, formulas = self.question, self.question.formulas
        z, first = formulas["z"], formulas.get("first_level", S.One)
        require(question, *(("delta", "gamma0") if isinstance(z, tuple) else ("m", "delta", "gamma0")))
        m, delta, gamma0 = level_count(question, "z"), formulas["delta"], formulas["gamma0"]
        gamma = variable("gamma", self.context)
        written = probabilities(z)
        g1 = say(
            "an offspring is above level {} with probability at least {}", written.level_name, written.definition("z")
        )
        sentence = "if a share {} ≤ {} is above level {}, so is an offspring with probability at least {}"
        g2 = say(sentence, gamma, gamma0, written.level_name, (1 + delta) * gamma)
        has_i_for_j = not isinstance(z, tuple) and not z.has(J) and symbol("i") in z.free_symbols - set(question.values)
        levels = Levels(
            context=self.context,
            z=z,
            m=m,
            first=first,
            delta=delta,
            gamma0=gamma0,
            conditions=(Condition("G1", "assumed", g1), Condition("G2", "assumed", g2)),
            working=Working(
                levels=(Line(say("There are {} levels, and {}.", m, written.level_range(first, first + m - 2))),),
                g2=(Line(say("By assumption, {}. So δ = {} and γ0 = {}.", g2, delta, gamma0)),),
                g1=(Line(say("By assumption, {}.", g1)),),
            ),
            notes=("z_j does not contain the level j. If i stands for the level, write j.",) if has_i_for_j else (),
        )
        algorithm = tex("a population-based algorithm~{}", Cite(LEVEL_BASED_ANALYSIS, "Algorithm 1"))
        account = Account(algorithm=algorithm, goal=tex("a point of the last level"))
        return replace(Facts.of(levels, None, self.shown({"m": m})), account=lambda: account)
