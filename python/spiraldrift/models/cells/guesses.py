"""Each guess about a cell's model is one function. Each adds what it decided to the notes.

A Myokit variable with no children is falsy, so compare with None.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import myokit

from ..._checks import listing, suggestion
from ...errors import FileFormatError, InputError, UnknownNameError

_POTENTIAL_NAME = re.compile(r"v|v_?m|e_?m|e|u|voltage|(membrane_)?potential", re.IGNORECASE)
_STIMULUS_NAME = re.compile(r".*stim.*|[ij]_?(st|app|ext|inj|pulse)", re.IGNORECASE)
_STIMULUS_CURRENT_NAME = re.compile(r"[ij]_?stim(ulus)?", re.IGNORECASE)
_AMPERE = myokit.units.A
_CURRENTS = (_AMPERE, _AMPERE / myokit.units.F, _AMPERE / myokit.units.m**2, _AMPERE / myokit.units.m**3)
_MILLISECONDS = {"ms": 1.0, "s": 1000.0}
_MILLIVOLTS = {"mV": 1.0, "V": 1000.0}


def unit_text(unit: Any) -> str:
    return str(unit).strip("[]")


def inputs_of(variable: Any) -> list[Any]:
    """The variables in its formula, in a fixed order."""
    return sorted({name.var() for name in variable.rhs().references()}, key=lambda other: other.qname())


def used_variables(model: Any) -> list[Any]:
    """The states, and all that their rates depend on, in the file's order."""
    found, waiting = set(model.states()), list(model.states())
    while waiting:
        new = set(inputs_of(waiting.pop())) - found
        found |= new
        waiting += new
    return [variable for variable in model.variables(deep=True) if variable in found]


def named(model: Any, option: str, name: Any) -> Any:
    """The variable of this full name, or the only one of this short name."""
    if not isinstance(name, str):
        raise InputError(f"{option} takes the name of a variable, but it got {name!r:.60}.")
    variables = list(model.variables(deep=True))
    matches = [variable for variable in variables if name in (variable.qname(), variable.name())]
    if len(matches) > 1:
        raise InputError(f"{option}={name!r} could be {_listed(matches)}. Give one of these full names.")
    if not matches:
        known = [text for variable in variables for text in (variable.qname(), variable.name())]
        raise UnknownNameError(f"There is no variable {name!r:.60} for {option}.{suggestion(name, known)}")
    return matches[0]


def find_potential(model: Any, given: str | None, notes: list[str]) -> Any:
    """The state that is annotated as the potential, or else the only one with its unit or name."""
    states = list(model.states())
    if given is not None:
        if not (chosen := named(model, "potential", given)).is_state():
            raise InputError(f"potential must be a state, but {chosen.qname()} has no differential equation.")
        notes.append(f"The potential is {chosen.qname()}, as asked.")
        return chosen
    marked = _annotated(model, "membrane_potential", "membrane_voltage")
    # A dimensionless model may annotate a rescaling of its state, such as 85.7 u - 84.
    sources = [other for variable in marked for other in _sources(variable) if other.is_state()]
    if marked and len(set(sources)) != 1:
        raise FileFormatError(
            f"Its potential, {_listed(marked)}, has no differential equation, so it cannot diffuse. Rewrite "
            "it as a state, or name the state that diffuses with potential=."
        )
    in_volts = [state for state in states if _converts(state.unit(), [myokit.units.V])]
    by_name = [
        state
        for state in in_volts or states
        if _POTENTIAL_NAME.fullmatch(state.name()) and (in_volts or _is_plain(state.unit()))
    ]
    for reason, candidates in (
        ("by the file's annotation", sources[:1]),
        ("guessed from its unit", in_volts),
        ("guessed from its name", by_name),
    ):
        if len(candidates) == 1:
            notes.append(f"The potential is {candidates[0].qname()}, {reason}. potential= names another.")
            return candidates[0]
    raise FileFormatError(
        "No one state stands out as the membrane potential by its annotation, unit or name. Choose among "
        f"{_listed(by_name or in_volts or states)} with potential=."
    )


def time_factor(unit: Any, given: str | None, notes: list[str]) -> float:
    """Milliseconds in the file's unit of time."""
    if given is not None:
        factor = _chosen("time_unit", given, _MILLISECONDS)
        notes.append(f"The file's time was read as {given}, as asked.")
    elif _is_plain(unit):
        factor = 1.0
        notes.append("The file gives time no unit, so it was taken as ms. time_unit='s' says otherwise.")
    elif _converts(unit, [myokit.units.s]):
        factor = milliseconds_in(unit)
    else:
        raise FileFormatError(
            f"Its derivatives are by a variable in {unit_text(unit)}, which is no unit of time. If the "
            "unit is wrong, give time_unit='ms' or 's'."
        )
    if factor != 1:
        notes.append(f"The rates were divided by {factor:g}, to be per ms. Parameters keep the file's units.")
    return factor


def milliseconds_in(unit: Any) -> float:
    return _ratio(unit, myokit.units.s / 1000)


def potential_factor(potential: Any, given: str | None, notes: list[str]) -> float | None:
    """Millivolts in the potential's unit, or None if it has none of voltage."""
    if given is not None:
        factor = _chosen("potential_unit", given, _MILLIVOLTS)
        notes.append(f"The file's potential was read as {given}, as asked.")
    elif _converts(potential.unit(), [myokit.units.V]):
        factor = _ratio(potential.unit(), myokit.units.V / 1000)
    else:
        notes.append(
            "The file gives the potential no unit of voltage, so it was left as it is. "
            "potential_unit='V' converts it to mV."
        )
        return None
    if factor != 1:
        notes.append(f"The potential was multiplied by {factor:g}, to be in mV. Parameters keep their units.")
    return factor


def remove_stimulus(model: Any, potential: Any, given: Sequence[str] | None, notes: list[str]) -> None:
    """Make zero whatever paces the cell, in every rate that it enters."""
    removed, used = [], used_variables(model)
    for binding in ("pace", "diffusion_current"):
        if (variable := model.binding(binding)) is not None and variable in used:
            removed.append(_zeroed(variable))
    if given is None:
        marked = _annotated(model, "stimulus_current", "membrane_stimulus_current") or [
            variable
            for variable in used
            if _STIMULUS_CURRENT_NAME.fullmatch(variable.name()) and not _follows_a_state(variable)
        ]
        removed += [_zeroed(variable) for variable in marked if variable in used]
        while (pulse := _next_pulse(model)) is not None:
            removed.append(_zeroed(pulse))
        removed += _without_unnamed_pulses(model, potential)
    else:
        removed += [_zeroed(named(model, "stimulus", name)) for name in given]
    _drop_idle_protocols(model, notes)
    if timed := _timed(model):
        users = [other for other in used_variables(model) if model.time() in inputs_of(other)]
        raise FileFormatError(
            f"The rates depend on time, through {_listed(users or timed)}, and a medium's rates cannot. List "
            f"every variable to make zero in stimulus=. With {model.time().qname()!r} in that list, the "
            "clock stays at 0."
        )
    if removed:
        how = ". stimulus= names others" if given is None else ", as asked"
        notes.append(f"The stimulus was removed, by making {listing(dict.fromkeys(removed))} zero{how}.")
    else:
        notes.append(f"No stimulus was {'found' if given is None else 'removed'}. stimulus= names one.")


def _next_pulse(model: Any) -> Any:
    """A function of time alone that is named as a stimulus, or else is a current."""
    timed = [variable for variable in _timed(model) if variable is not model.time()]
    outer = [variable for variable in timed if any(_follows_a_state(user) for user in variable.refs_by())]
    by_name = [
        variable
        for variable in dict.fromkeys(outer + timed)
        if _STIMULUS_NAME.fullmatch(variable.name()) and not _converts(variable.unit(), [myokit.units.s])
    ]
    return next(
        iter(by_name + [variable for variable in outer if _converts(variable.unit(), _CURRENTS)]), None
    )


def _without_unnamed_pulses(model: Any, potential: Any) -> list[str]:
    """Pulses that are written into the potential's rate as a term, and their copies in other rates."""
    pulses, timed = {}, set(_timed(model))
    for part in _terms(potential.rhs()):
        formula = part.var().rhs() if isinstance(part, myokit.Name) and part.var() in timed else part
        inputs = {name.var() for name in formula.references()}
        if (
            isinstance(formula, myokit.If | myokit.Piecewise)
            and inputs & timed
            and not any(map(_follows_a_state, inputs))
            and any(isinstance(piece, myokit.Number) and piece.eval() == 0 for piece in formula)
        ):
            pulses[part] = myokit.Number(0)
    for variable in used_variables(model) if pulses else ():
        variable.set_rhs(variable.rhs().clone(subst=pulses))
    inline = f"the pulse in the rate of {potential.qname()}"
    return [part.var().qname() if isinstance(part, myokit.Name) else inline for part in pulses]


def _drop_idle_protocols(model: Any, notes: list[str]) -> None:
    """Branches that follow time, such as a voltage clamp, and that a constant switches off."""
    timed = set(_timed(model))

    def follows_time(formula: Any) -> bool:
        return any(name.var() in timed for name in formula.references())

    for variable in used_variables(model) if timed else ():
        for choice in list(variable.rhs().walk((myokit.If, myokit.Piecewise))):
            *pairs, otherwise = choice
            if follows_time(choice) and all(test.is_constant() for test in pairs[::2]):
                pieces = zip(pairs[::2], pairs[1::2], strict=True)
                taken = next((value for test, value in pieces if test.eval()), otherwise)
                if not follows_time(taken):
                    variable.set_rhs(variable.rhs().clone(subst={choice: taken}))
                    notes.append(f"A branch of {variable.qname()} that is switched off was left out.")


def _terms(formula: Any) -> list[Any]:
    """The terms of a sum, through signs and constant factors."""
    if isinstance(formula, myokit.Plus | myokit.Minus | myokit.PrefixMinus | myokit.PrefixPlus):
        return [term for part in formula for term in _terms(part)]
    if isinstance(formula, myokit.Multiply | myokit.Divide) and formula[1].is_constant():
        return _terms(formula[0])
    if isinstance(formula, myokit.Multiply) and formula[0].is_constant():
        return _terms(formula[1])
    return [formula]


def _timed(model: Any) -> list[Any]:
    """The variables that the rates use, and that follow time but no state. Time is one of them."""
    used, time = used_variables(model), model.time()
    if time not in used or is_removed(time):
        return []
    return [variable for variable in used if time in _sources(variable) and not _follows_a_state(variable)]


def _sources(variable: Any) -> set[Any]:
    """Itself, and all that its value depends on. The search stops at states."""
    found, waiting = {variable}, [variable]
    while waiting:
        if not (current := waiting.pop()).is_state():
            new = set(inputs_of(current)) - found
            found |= new
            waiting += new
    return found


def _follows_a_state(variable: Any) -> bool:
    return any(source.is_state() for source in _sources(variable))


def _zeroed(variable: Any) -> str:
    if variable.is_state():
        raise InputError(f"The stimulus {variable.qname()} is a state. Name another with stimulus=.")
    variable.set_rhs(myokit.Number(0))
    variable.meta["removed"] = "stimulus"
    return str(variable.qname())


def is_removed(variable: Any) -> bool:
    return bool(variable.meta.get("removed") == "stimulus" and variable.rhs() == myokit.Number(0))


def _annotated(model: Any, label: str, term: str) -> list[Any]:
    return [
        variable
        for variable in model.variables(deep=True)
        if variable.label() == label or variable.meta.get("oxmeta") == term
    ]


def _chosen(option: str, given: Any, factors: dict[str, float]) -> float:
    if not isinstance(given, str) or given not in factors:
        raise InputError(f"{option} must be {' or '.join(map(repr, factors))}, but it is {given!r:.60}.")
    return factors[given]


def _is_plain(unit: Any) -> bool:
    return unit is None or bool(unit == myokit.units.dimensionless)


def _converts(unit: Any, options: Iterable[Any]) -> bool:
    return unit is not None and any(myokit.Unit.can_convert(unit, option) for option in options)


def _ratio(unit: Any, wanted: Any) -> float:
    """Myokit keeps a unit's size as a logarithm, so its last digits are rounding."""
    return float(f"{float(myokit.Unit.conversion_factor(unit, wanted)):.13g}")


def _listed(variables: Sequence[Any]) -> str:
    names = [variable.qname() for variable in variables]
    return listing(names if len(names) <= 12 else [*names[:11], f"{len(names) - 11} more"])
