"""A stepping rule as C++. It is made of slot numbers and operation names, never of users' text."""

from __future__ import annotations

import hashlib
from collections import Counter

import numpy as np

from .listing import Listing
from .tabulation import EXPONENTIALS

NEIGHBOURS = ("centre", "left", "right", "below", "above")  # The order of a species' inputs.
# The kernel has a faster way to this sum, which gives the same bits.
_AROUND = "C::op_add(C::op_add(c.left({0}), c.below({0})), C::op_add(c.right({0}), c.above({0})))"
# An exponential is a long chain of operations. On x86, GCC mixes two packs' chains only if it is asked.
# With a condition, only AVX-512 takes two packs at once.
_INTERLEAVE = """#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12 && {}
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif"""
_FEWEST_CHOICES = 3  # With fewer on one comparison, asking whether all lanes agree costs what it saves.
_WORK_IN_A_STAGE = 60  # lines. A longer loop spills its registers, and a shorter one stores too much.
# Each starts a stage. One loop with several would wait for each in turn.
_LONG_CHAINS = (*EXPONENTIALS, "logistic", "log", "pow")


def fingerprint(listing: Listing) -> str:
    """The same for rules that differ only in their names and numbers."""
    return hashlib.sha256(repr((listing.lines, listing.shape())).encode()).hexdigest()[:32]


def rule_members(listing: Listing) -> list[str]:
    """The lines of a struct for `sweep` in stepper/sweep.hpp."""
    first_output = listing.inputs + len(listing.fields)
    first_scalar = first_output + listing.outputs + listing.temporaries
    reads = [f"c.{side}({species})" for species in range(listing.outputs) for side in NEIGHBOURS]
    fields = first_output - len(reads)
    values = dict(enumerate(reads + [f"c.field({index})" for index in range(fields)]))
    values |= {first_scalar + index: f"c.scalar({index})" for index in range(len(listing.scalars))}
    inputs = {slot for _, _, args in listing.lines for slot in args if slot < len(reads)}
    spreading = sum({1 << (slot // len(NEIGHBOURS)) for slot in inputs if slot % len(NEIGHBOURS)})
    shortcuts = {_AROUND.format(i): f"c.around({i})" for i in range(listing.outputs)}
    body, condition, chosen = [], [], _main_comparison(listing)
    for line, (op, result, args) in enumerate(listing.lines):
        call = f"C::op_{op}({', '.join(values[slot] for slot in args)})"
        if line == chosen:
            values[result] = "c.condition"
            condition = [
                "template <class C>",
                f"static SPIRALDRIFT_INLINE auto condition(const C& c) {{ return {call}; }}",
            ]
        elif any(call in total and call != total for total in shortcuts):
            values[result] = call  # A half of such a sum is kept as text, so that the whole is recognised.
        else:
            body.append(f"const auto r{line} = {shortcuts.get(call, call)};")
            values[result] = f"r{line}"
    body += [f"c.set({species}, {values[first_output + species]});" for species in range(listing.outputs)]
    return [
        f"static constexpr int kSpecies = {listing.outputs};",
        f"static constexpr int kFields = {fields};",
        f"static constexpr int kScalars = {len(listing.scalars)};",
        f"static constexpr int kOperations = {len(listing.lines)};",
        f"static constexpr unsigned kSpreading = {spreading}U;  // a bit for each species",
        f"static constexpr bool kHasCondition = {'true' if condition else 'false'};",
        *condition,
        "template <class C>",
        "static SPIRALDRIFT_INLINE void apply(C& c) {",
        *(f"  {line}" for line in body),
        "}",
    ]


def _main_comparison(listing: Listing) -> int | None:
    """The line that compares two inputs for the most choices."""
    writers: dict[int, int | None] = {}
    choices = Counter[int]()
    for line, (op, result, args) in enumerate(listing.lines):
        if op == "select" and (writer := writers.get(args[0])) is not None:
            choices[writer] += 1
        writers[result] = line if op in ("lt", "le") and writers.keys().isdisjoint(args) else None
    return next((line for line, count in choices.most_common(1) if count >= _FEWEST_CHOICES), None)


def kernel_source(listing: Listing, single: bool) -> str:
    """A translation unit that exports the rule's kernel as `spiraldrift_kernel`."""
    real = "float" if single else "double"
    is_wide = "1" if _main_comparison(listing) is None else "defined(__AVX512F__)"
    return "\n".join(
        [
            _INTERLEAVE.format(is_wide) * listing.has_exponentials,
            '#include "stepper/sweep.hpp"',
            "namespace { struct Rule {",
            *rule_members(listing),
            "}; }",
            f'extern "C" void spiraldrift_kernel(const spiraldrift::Tile<{real}>& tile) {{',
            f"  spiraldrift::compiled::sweep<{real}, Rule>(tile);",
            "}\n",
        ]
    )


def stages_source(listing: Listing, single: bool) -> str:
    """One that exports the lines as `Stages` under the same name, in loops short enough to compile fast.

    Each turn takes two packs side by side, so that one works while the other waits. The cells fill whole
    cache lines, so only the widest packs can be odd in number.
    """
    real = "float" if single else "double"
    inputs, outputs, temporaries, _ = listing.shape()
    first_scalar, lines = inputs + outputs + temporaries, listing.lines
    work = np.cumsum([_WORK_IN_A_STAGE if op in _LONG_CHAINS else 1 for op, _, _ in lines])
    stages = np.split(np.arange(len(lines)), 1 + np.flatnonzero(np.diff((work - 1) // _WORK_IN_A_STAGE)))
    needed = set(range(inputs, inputs + outputs))  # The slots that are read after a stage.
    functions = []
    for number, stage in reversed(list(enumerate(stages))):
        own = [lines[index] for index in stage]
        last_writes = {result: line for line, (_, result, _) in enumerate(own)}
        values: dict[int, str] = {}
        body, loaded = [], set()
        for line, (op, result, args) in enumerate(own):
            for slot in dict.fromkeys(args):
                if slot >= first_scalar:
                    values[slot] = f"broadcast(scalars[{slot - first_scalar}])"
                elif slot not in values:
                    body.append(f"const auto v{slot}# = load(slots[{slot}] + x#);")
                    values[slot] = f"v{slot}#"
                    loaded.add(slot)
            body.append(f"const auto r{line}# = C::op_{op}({', '.join(values[slot] for slot in args)});")
            values[result] = f"r{line}#"
            if result in needed and last_writes[result] == line:
                body.append(f"store(slots[{result}] + x#, r{line}#);")
        needed = (needed - set(last_writes)) | loaded
        functions += [
            f"static SPIRALDRIFT_RARE void stage{number}({real}* const* __restrict slots, "
            f"const {real}* __restrict scalars, std::ptrdiff_t count) {{",
            f"  for (std::ptrdiff_t xa = 0; xa < count; xa += 2 * kLanes<{real}>) {{",
            f"    const bool has_next = SPIRALDRIFT_VECTOR_BYTES < 64 || xa + kLanes<{real}> < count;",
            f"    const std::ptrdiff_t xb = has_next ? xa + kLanes<{real}> : xa;",
            *(f"    {line.replace('#', pack)}" for line in body for pack in "ab"),
            "  }\n}",
        ]
    return "\n".join(
        [
            '#include <cstddef>\n#include "kinetics/operations.hpp"',
            f"using namespace spiraldrift::compiled;\nusing C = Operations<{real}>;",
            *functions,
            'extern "C" void spiraldrift_kernel(const void* slots, const void* given, std::ptrdiff_t '
            "count) {",
            *(
                f"  stage{number}(static_cast<{real}* const*>(slots), static_cast<const {real}*>(given), "
                "count);"
                for number in range(len(stages))
            ),
            "}\n",
        ]
    )
