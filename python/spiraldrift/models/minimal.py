"""Cardiac models of a few species, whose potential is a pure number that rests at 0."""

from __future__ import annotations

from typing import Any

from .cardiac import cardiac_model
from .model import Model


def fenton_karma(*, diffusion: Any = 1e-3, **parameters: float) -> Model:
    """Fenton and Karma's three currents, with set 1 of Fenton, Cherry, Hastings and Evans (2002).

    Args:
        diffusion: That of u, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `tau_d=0.425`. Times are in ms. The gate v recovers with
            `tau_v_below` where u < `u_v`, and with `tau_v_above` from there to `u_c`.
    """
    return cardiac_model(
        "Fenton-Karma",
        diffusion,
        parameters,
        species={
            "u": ("-(J_fi + J_so + J_si)", 0, "1"),
            "v": ("(1 - v)/tau_v_minus if u < u_c else -v/tau_v_plus", 1, "1"),
            "w": ("(1 - w)/tau_w_minus if u < u_c else -w/tau_w_plus", 1, "1"),
        },
        definitions={
            "J_fi": "0 if u < u_c else -v*(1 - u)*(u - u_c)/tau_d",
            "J_so": "u/tau_0 if u < u_c else 1/tau_r",
            "J_si": "-w*(1 + tanh(k*(u - u_c_si)))/(2*tau_si)",
            "tau_v_minus": "tau_v_below if u < u_v else tau_v_above",
        },
        parameters={
            "ms": dict(tau_d=0.41, tau_r=50, tau_si=45, tau_0=8.3)
            | dict(tau_v_plus=3.33, tau_v_above=1000, tau_v_below=19.6, tau_w_plus=667, tau_w_minus=11),
            "1": dict(u_c=0.13, u_v=0.055, u_c_si=0.85, k=10),
        },
    )


def mitchell_schaeffer(*, diffusion: Any = 1e-3, **parameters: float) -> Model:
    """Mitchell and Schaeffer's two currents.

    Args:
        diffusion: That of v, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `tau_close=100`. Times are in ms.
    """
    return cardiac_model(
        "Mitchell-Schaeffer",
        diffusion,
        parameters,
        species={
            "v": ("h*v^2*(1 - v)/tau_in - v/tau_out", 0, "1"),
            "h": ("(1 - h)/tau_open if v < v_gate else -h/tau_close", 1, "1"),
        },
        definitions={},
        parameters={"ms": dict(tau_in=0.3, tau_out=6, tau_open=120, tau_close=150), "1": dict(v_gate=0.13)},
    )


def bueno_orovio(*, diffusion: Any = 1.171e-3, **parameters: float) -> Model:
    """Bueno-Orovio, Cherry and Fenton's minimal model of the human ventricle, for the epicardium.

    The potential is 85.7 u − 84 mV.

    Args:
        diffusion: That of u, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `tau_fi=0.1`. Times are in ms.
    """
    return cardiac_model(
        "Bueno-Orovio",
        diffusion,
        parameters,
        species={
            "u": ("-(J_fi + J_so + J_si)", 0, "1"),
            "v": ("(v_inf - v)/tau_v_minus if u < theta_v else -v/tau_v_plus", 1, "1"),
            "w": ("(w_inf - w)/tau_w_minus if u < theta_w else -w/tau_w_plus", 1, "1"),
            "s": ("((1 + tanh(k_s*(u - u_s)))/2 - s)/tau_s", 0.021553, "1"),
        },
        definitions={
            "J_fi": "0 if u < theta_v else -v*(u - theta_v)*(u_u - u)/tau_fi",
            "J_so": "(u - u_o)/tau_o if u < theta_w else 1/tau_so",
            "J_si": "0 if u < theta_w else -w*s/tau_si",
            "v_inf": "1 if u < theta_v_minus else 0",
            "w_inf": "1 - u/tau_w_inf if u < theta_o else w_inf_star",
            "tau_v_minus": "tau_v1_minus if u < theta_v_minus else tau_v2_minus",
            "tau_w_minus": "tau_w1_minus"
            " + (tau_w2_minus - tau_w1_minus)*(1 + tanh(k_w_minus*(u - u_w_minus)))/2",
            "tau_so": "tau_so1 + (tau_so2 - tau_so1)*(1 + tanh(k_so*(u - u_so)))/2",
            "tau_s": "tau_s1 if u < theta_w else tau_s2",
            "tau_o": "tau_o1 if u < theta_o else tau_o2",
        },
        parameters={
            "ms": dict(tau_fi=0.11, tau_si=1.8875, tau_o1=400, tau_o2=6, tau_so1=30.0181, tau_so2=0.9957)
            | dict(tau_v1_minus=60, tau_v2_minus=1150, tau_v_plus=1.4506, tau_s1=2.7342, tau_s2=16)
            | dict(tau_w1_minus=60, tau_w2_minus=15, tau_w_plus=200),
            "1": dict(u_o=0, u_u=1.55, theta_v=0.3, theta_w=0.13, theta_v_minus=0.006, theta_o=0.006)
            | dict(k_w_minus=65, u_w_minus=0.03, k_so=2.0458, u_so=0.65, k_s=2.0994, u_s=0.9087)
            | dict(tau_w_inf=0.07, w_inf_star=0.94),
        },
    )
