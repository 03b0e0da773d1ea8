"""Random conversations with one interpreter, with z3 as the judge of every answer, model and core."""

import io
import re

import z3
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from icpsolve.interpreter.script import Interpreter
from icpsolve.interpreter.settings import Settings

DECLARATIONS = "(declare-const x Real)(declare-const y Real)(declare-const p Bool)(declare-const q Bool)"
LEAVES = st.sampled_from(
    ["x", "y", "x", "y", "0.0", "1.0", "2.0", "(- 1.0)", "0.5", "(* x x)", "(* x y)", "(ite p x y)"]
)
TERMS = LEAVES | st.builds("({} {} {})".format, st.sampled_from("+-*"), LEAVES, LEAVES)
ATOMS = st.sampled_from("pq") | st.builds("({} {} {})".format, st.sampled_from(["<", "<=", "=", ">"]), TERMS, TERMS)
LITERALS = ATOMS | ATOMS.map("(not {})".format)
FORMULAS = LITERALS | st.builds("({} {} {})".format, st.sampled_from(["or", "and", "xor"]), LITERALS, LITERALS)


def z3_says(formulas, preamble=DECLARATIONS):
    solver = z3.SolverFor("QF_NRA")
    solver.from_string(preamble + "".join(f"(assert {formula})" for formula in formulas))
    return str(solver.check())


class Conversation(RuleBasedStateMachine):
    @initialize(minimal=st.booleans())
    def start(self, minimal):
        self.output = io.StringIO()
        self.interpreter = Interpreter(Settings(minimal_cores=minimal, algebraic="z3"), self.output, self.output)
        self.minimal = minimal
        self.scopes = [[]]
        self.send("(set-option :produce-unsat-cores true)" + DECLARATIONS)

    def send(self, text):
        start = self.output.tell()
        self.interpreter.run([text])
        response = self.output.getvalue()[start:].strip()
        assert not self.interpreter.has_failed, response
        return response

    @rule(formulas=st.lists(st.tuples(FORMULAS, st.booleans()), min_size=1, max_size=3))
    def add(self, formulas):
        for formula, is_named in formulas:
            name = f"a{sum(map(len, self.scopes))}" if is_named else None
            self.scopes[-1].append((name, formula))
            self.send(f"(assert (! {formula} :named {name}))" if name else f"(assert {formula})")

    @rule(count=st.integers(1, 2))
    def push(self, count):
        self.scopes += [[] for _ in range(count)]
        self.send(f"(push {count})")

    @precondition(lambda self: len(self.scopes) > 1)
    @rule(count=st.integers(1, 3))
    def pop(self, count):
        count = min(count, len(self.scopes) - 1)
        del self.scopes[-count:]
        self.send(f"(pop {count})")

    @precondition(lambda self: len(self.scopes[0]) > 4)
    @rule()
    def reset_assertions(self):
        self.scopes = [[]]
        self.send("(reset-assertions)" + DECLARATIONS)

    @rule(assumptions=st.lists(LITERALS, max_size=2))
    def check(self, assumptions):
        assertions = [pair for scope in self.scopes for pair in scope]
        formulas = [formula for _, formula in assertions] + assumptions
        answer = self.send(f"(check-sat-assuming ({' '.join(assumptions)}))")
        assert answer == z3_says(formulas)
        if answer == "sat":
            assert z3_says(formulas, preamble=self.send("(get-model)")[1:-1]) == "sat"
            return
        named = {name: formula for name, formula in assertions if name}
        unnamed = [formula for name, formula in assertions if not name]
        core = [named.get(member, member) for member in members(self.send("(get-unsat-core)"))]
        assert set(core) <= {*named.values(), *assumptions}
        assert z3_says(unnamed + core) == "unsat"
        assert z3_says([*unnamed, *named.values(), *members(self.send("(get-unsat-assumptions)"))]) == "unsat"
        if self.minimal:
            assert all(z3_says(unnamed + core[:i] + core[i + 1 :]) == "sat" for i in range(len(core)))


def members(text):
    found, depth, start = [], 0, 0
    for token in re.finditer(r"[()]|[^\s()]+", text[1:-1]):
        start = start if depth else token.start()
        depth += (token[0] == "(") - (token[0] == ")")
        if not depth:
            found.append(token.string[start : token.end()])
    return found


TestConversation = Conversation.TestCase
TestConversation.settings = settings(
    max_examples=60, stateful_step_count=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
