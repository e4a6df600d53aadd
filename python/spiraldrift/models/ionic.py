"""Cardiac models of ionic currents, in ms and mV."""

from __future__ import annotations

from typing import Any

from .cardiac import cardiac_model
from .model import Model

# Luo and Rudy kept these gates of Beeler and Reuter's.
_SLOW_GATES = {
    "alpha_d": "0.095*exp(-0.01*(V - 5))/(1 + exp(-0.072*(V - 5)))",
    "beta_d": "0.07*exp(-0.017*(V + 44))/(1 + exp(0.05*(V + 44)))",
    "alpha_f": "0.012*exp(-0.008*(V + 28))/(1 + exp(0.15*(V + 28)))",
    "beta_f": "0.0065*exp(-0.02*(V + 30))/(1 + exp(-0.2*(V + 30)))",
    "alpha_x": "0.0005*exp(0.083*(V + 50))/(1 + exp(0.057*(V + 50)))",
    "beta_x": "0.0013*exp(-0.06*(V + 20))/(1 + exp(-0.04*(V + 20)))",
}


def _opening_gates(**rests: float) -> dict[str, tuple[str, float, str]]:
    return {y: (f"alpha_{y}*(1 - {y}) - beta_{y}*{y}", rest, "1") for y, rest in rests.items()}


def _relaxing_gates(**rests: float) -> dict[str, tuple[str, float, str]]:
    return {y: (f"({y}_inf - {y})/tau_{y}", rest, "1") for y, rest in rests.items()}


def beeler_reuter(*, diffusion: Any = 1e-3, **parameters: float) -> Model:
    """Beeler and Reuter's ventricular cell of 1977. Calcium is in mol/l.

    Args:
        diffusion: That of V, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `g_s=0.03`. Conductances are in mS/cm².
    """
    return cardiac_model(
        "Beeler-Reuter",
        diffusion,
        parameters,
        species={
            "V": ("-(I_Na + I_s + I_K1 + I_x1)/c_m", -84.5738, "mV"),
            **_opening_gates(m=0.010982, h=0.98772, j=0.97484, d=0.0029707, f=0.99998, x=0.0056287),
            "Ca": ("-1e-7*I_s + 0.07*(1e-7 - Ca)", 1.782e-7, "M"),
        },
        definitions={
            "I_Na": "(g_na*m^3*h*j + g_nac)*(V - e_na)",
            "I_s": "g_s*d*f*(V + 82.3 + 13.0287*log(Ca))",
            "I_K1": "g_k1*(4*(exp(0.04*(V + 85)) - 1)/(exp(0.08*(V + 53)) + exp(0.04*(V + 53)))"
            " + 0.2*(V + 23)/(1 - exp(-0.04*(V + 23))))",
            "I_x1": "g_x1*x*((exp(0.04*(V + 77)) - 1)/exp(0.04*(V + 35)))",
            "alpha_m": "(V + 47)/(1 - exp(-0.1*(V + 47)))",
            "beta_m": "40*exp(-0.056*(V + 72))",
            "alpha_h": "0.126*exp(-0.25*(V + 77))",
            "beta_h": "1.7/(1 + exp(-0.082*(V + 22.5)))",
            "alpha_j": "0.055*exp(-0.25*(V + 78))/(1 + exp(-0.2*(V + 78)))",
            "beta_j": "0.3/(1 + exp(-0.1*(V + 32)))",
            **_SLOW_GATES,
        },
        parameters={
            "mS/cm^2": dict(g_na=4, g_nac=0.003, g_s=0.09),
            "uA/cm^2": dict(g_k1=0.35, g_x1=0.8),
            "mV": dict(e_na=50),
            "uF/cm^2": dict(c_m=1),
        },
    )


def luo_rudy(*, diffusion: Any = 1e-3, **parameters: float) -> Model:
    """Luo and Rudy's ventricular cell of 1991. Its spiral breaks up unless `g_si` is lowered.

    Args:
        diffusion: That of V, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `g_si=0.0`. Conductances are in mS/cm².
    """
    return cardiac_model(
        "Luo-Rudy",
        diffusion,
        parameters,
        species={
            "V": ("-(I_Na + I_si + I_K + I_K1 + I_Kp + I_b)/c_m", -84.5475, "mV"),
            **_opening_gates(m=0.0016655, h=0.9833, j=0.98952, d=0.0029775, f=0.99998, x=0.0056436),
            "Ca": ("-1e-4*I_si + 0.07*(1e-4 - Ca)", 1.7836e-4, "mM"),
        },
        definitions={
            "RT_F": "8314*temperature/96484.6",
            "E_Na": "RT_F*log(na_o/na_i)",
            "E_K": "RT_F*log((k_o + pr_nak*na_o)/(k_i + pr_nak*na_i))",
            "E_K1": "RT_F*log(k_o/k_i)",
            "I_Na": "g_na*m^3*h*j*(V - E_Na)",
            "I_si": "g_si*d*f*(V - 7.7 + 13.0287*log(Ca))",
            "I_K": "g_k*sqrt(k_o/5.4)*x_i*(V - E_K)*x",
            "I_K1": "g_k1*sqrt(k_o/5.4)*alpha_K1/(alpha_K1 + beta_K1)*(V - E_K1)",
            "I_Kp": "g_kp*(V - E_K1)/(1 + exp((7.488 - V)/5.98))",
            "I_b": "g_b*(V + 59.87)",
            "x_i": "2.837*(exp(0.04*(V + 77)) - 1)/((V + 77)*exp(0.04*(V + 35))) if V > -100 else 1",
            "alpha_K1": "1.02/(1 + exp(0.2385*(V - E_K1 - 59.215)))",
            "beta_K1": "(0.49124*exp(0.08032*(V - E_K1 + 5.476)) + exp(0.06175*(V - E_K1 - 594.31)))"
            "/(1 + exp(-0.5143*(V - E_K1 + 4.753)))",
            "alpha_m": "0.32*(V + 47.13)/(1 - exp(-0.1*(V + 47.13)))",
            "beta_m": "0.08*exp(-V/11)",
            "alpha_h": "0.135*exp(-(V + 80)/6.8) if V < -40 else 0",
            "beta_h": "3.56*exp(0.079*V) + 3.1e5*exp(0.35*V)"
            " if V < -40 else 1/(0.13*(1 + exp(-(V + 10.66)/11.1)))",
            "alpha_j": "-(1.2714e5*exp(0.2444*V) + 3.474e-5*exp(-0.04391*V))*(V + 37.78)"
            "/(1 + exp(0.311*(V + 79.23))) if V < -40 else 0",
            "beta_j": "0.1212*exp(-0.01052*V)/(1 + exp(-0.1378*(V + 40.14)))"
            " if V < -40 else 0.3*exp(-2.535e-7*V)/(1 + exp(-0.1*(V + 32)))",
            **_SLOW_GATES,
        },
        parameters={
            "mS/cm^2": dict(g_na=23, g_si=0.09, g_k=0.282, g_k1=0.6047, g_kp=0.0183, g_b=0.03921),
            "mM": dict(k_o=5.4, k_i=145, na_o=140, na_i=18),
            "1": dict(pr_nak=0.01833),
            "K": dict(temperature=310),
            "uF/cm^2": dict(c_m=1),
        },
    )


_TEN_TUSSCHER_CURRENTS = {
    "F": "96485.3415",
    "RT_F": "8314.472*temperature/F",
    "E_Na": "RT_F*log(na_o/Na_i)",
    "E_K": "RT_F*log(k_o/K_i)",
    "E_Ks": "RT_F*log((k_o + p_kna*na_o)/(K_i + p_kna*Na_i))",
    "E_Ca": "RT_F/2*log(ca_o/Ca_i)",
    "I_Na": "g_na*m^3*h*j*(V - E_Na)",
    "I_to": "g_to*r*s*(V - E_K)",
    "I_Kr": "g_kr*sqrt(k_o/5.4)*xr1*xr2*(V - E_K)",
    "I_Ks": "g_ks*xs^2*(V - E_Ks)",
    "I_K1": "g_k1*sqrt(k_o/5.4)*alpha_K1/(alpha_K1 + beta_K1)*(V - E_K)",
    "alpha_K1": "0.1/(1 + exp(0.06*(V - E_K - 200)))",
    "beta_K1": "(3*exp(0.0002*(V - E_K + 100)) + exp(0.1*(V - E_K - 10)))/(1 + exp(-0.5*(V - E_K)))",
    "z": "2*(V - 15)/RT_F",
    "I_CaL": "g_cal*d*f*f2*fcass*2*F*(0.25*Ca_ss*exp(z) - ca_o)*(z/(exp(z) - 1))",
    "I_NaCa": "k_naca*(exp(gamma*V/RT_F)*ca_o*Na_i^3 - exp((gamma - 1)*V/RT_F)*na_o^3*alpha*Ca_i)"
    "/((km_nai^3 + na_o^3)*(km_ca + ca_o)*(1 + k_sat*exp((gamma - 1)*V/RT_F)))",
    "I_NaK": "p_nak*k_o/(k_o + km_k)*Na_i/(Na_i + km_na)/(1 + 0.1245*exp(-0.1*V/RT_F) + 0.0353*exp(-V/RT_F))",
    "I_pCa": "g_pca*Ca_i/(Ca_i + k_pca)",
    "I_pK": "g_pk*(V - E_K)/(1 + exp((25 - V)/5.98))",
    "I_bNa": "g_bna*(V - E_Na)",
    "I_bCa": "g_bca*(V - E_Ca)",
}
_TEN_TUSSCHER_GATES = {
    "m_inf": "1/(1 + exp(-(V + 56.86)/9.03))^2",
    "tau_m": "(0.1/(1 + exp((V + 35)/5)) + 0.1/(1 + exp((V - 50)/200)))/(1 + exp(-(V + 60)/5))",
    "h_inf": "1/(1 + exp((V + 71.55)/7.43))^2",
    "tau_h": "1/(0.057*exp(-(V + 80)/6.8) + 2.7*exp(0.079*V) + 3.1e5*exp(0.3485*V))"
    " if V < -40 else 0.13*(1 + exp(-(V + 10.66)/11.1))/0.77",
    "j_inf": "h_inf",
    "alpha_j": "-(25428*exp(0.2444*V) + 6.948e-6*exp(-0.04391*V))*(V + 37.78)/(1 + exp(0.311*(V + 79.23)))",
    "beta_j": "0.02424*exp(-0.01052*V)/(1 + exp(-0.1378*(V + 40.14)))",
    "tau_j": "1/(alpha_j + beta_j) if V < -40 else (1 + exp(-0.1*(V + 32)))/(0.6*exp(0.057*V))",
    "d_inf": "1/(1 + exp(-(V + 8)/7.5))",
    "tau_d": "(1.4/(1 + exp(-(V + 35)/13)) + 0.25)*1.4/(1 + exp((V + 5)/5)) + 1/(1 + exp((50 - V)/20))",
    "f_inf": "1/(1 + exp((V + 20)/7))",
    "tau_f": "1102.5*exp(-(V + 27)^2/225) + 200/(1 + exp((13 - V)/10)) + 180/(1 + exp((V + 30)/10)) + 20",
    "f2_inf": "0.67/(1 + exp((V + 35)/7)) + 0.33",
    "tau_f2": "562*exp(-(V + 27)^2/240) + 31/(1 + exp((25 - V)/10)) + 80/(1 + exp((V + 30)/10))",
    "fcass_inf": "0.6/(1 + (Ca_ss/0.05)^2) + 0.4",
    "tau_fcass": "80/(1 + (Ca_ss/0.05)^2) + 2",
    "r_inf": "1/(1 + exp((20 - V)/6))",
    "tau_r": "9.5*exp(-(V + 40)^2/1800) + 0.8",
    "s_inf": "1/(1 + exp((V + 20)/5))",
    "tau_s": "85*exp(-(V + 45)^2/320) + 5/(1 + exp((V - 20)/5)) + 3",
    "xr1_inf": "1/(1 + exp(-(V + 26)/7))",
    "tau_xr1": "450/(1 + exp(-(V + 45)/10))*6/(1 + exp((V + 30)/11.5))",
    "xr2_inf": "1/(1 + exp((V + 88)/24))",
    "tau_xr2": "3/(1 + exp(-(V + 60)/20))*1.12/(1 + exp((V - 60)/20))",
    "xs_inf": "1/(1 + exp(-(V + 5)/14))",
    "tau_xs": "1400/sqrt(1 + exp((5 - V)/6))/(1 + exp((V - 35)/15)) + 80",
}
_TEN_TUSSCHER_CALCIUM = {
    "k_casr": "max_sr - (max_sr - min_sr)/(1 + (ec/Ca_sr)^2)",
    "O": "k1/k_casr*Ca_ss^2*R/(k3 + k1/k_casr*Ca_ss^2)",
    "J_rel": "v_rel*O*(Ca_sr - Ca_ss)",
    "J_up": "vmax_up/(1 + (k_up/Ca_i)^2)",
    "J_leak": "v_leak*(Ca_sr - Ca_i)",
    "J_xfer": "v_xfer*(Ca_ss - Ca_i)",
    "free_i": "1/(1 + buf_c*k_buf_c/(Ca_i + k_buf_c)^2)",
    "free_sr": "1/(1 + buf_sr*k_buf_sr/(Ca_sr + k_buf_sr)^2)",
    "free_ss": "1/(1 + buf_ss*k_buf_ss/(Ca_ss + k_buf_ss)^2)",
    "flux": "c_m/(vol_c*F)",  # From a current in pA/pF to mM/ms in the cytoplasm.
}


def ten_tusscher(*, diffusion: Any = 1.54e-3, **parameters: float) -> Model:
    """Ten Tusscher and Panfilov's human ventricular cell of 2006, for the epicardium.

    Its `rest` is a paced cell just before a beat. Left alone for minutes, the concentrations move from there.

    Args:
        diffusion: That of V, in cm²/ms, which becomes the parameter D. Other forms are as for `Model`.
        **parameters: Any of the model's, such as `g_kr=0.172`. Conductances are in nS/pF.
    """
    currents = "I_Na + I_to + I_Kr + I_Ks + I_K1 + I_CaL + I_NaCa + I_NaK + I_pCa + I_pK + I_bNa + I_bCa"
    into_cytoplasm = "(J_leak - J_up)*vol_sr/vol_c + J_xfer - flux/2*(I_bCa + I_pCa - 2*I_NaCa)"
    return cardiac_model(
        "ten Tusscher-Panfilov",
        diffusion,
        parameters,
        species={
            "V": (f"-({currents})", -85.23, "mV"),
            **_relaxing_gates(m=0.00172, h=0.7444, j=0.7045, d=3.373e-5, f=0.7888, f2=0.9755, fcass=0.9953),
            **_relaxing_gates(r=2.42e-8, s=0.999998, xr1=0.00621, xr2=0.4712, xs=0.0095),
            "R": ("k4*(1 - R) - k2*k_casr*Ca_ss*R", 0.9073, "1"),
            "Ca_i": (f"free_i*({into_cytoplasm})", 0.000126, "mM"),
            "Ca_sr": ("free_sr*(J_up - J_leak - J_rel)", 3.64, "mM"),
            "Ca_ss": ("free_ss*(J_rel*vol_sr - (J_xfer + flux/2*I_CaL)*vol_c)/vol_ss", 0.00036, "mM"),
            "Na_i": ("-flux*(I_Na + I_bNa + 3*I_NaK + 3*I_NaCa)", 8.604, "mM"),
            "K_i": ("-flux*(I_K1 + I_to + I_Kr + I_Ks + I_pK - 2*I_NaK)", 136.89, "mM"),
        },
        definitions=_TEN_TUSSCHER_CURRENTS | _TEN_TUSSCHER_GATES | _TEN_TUSSCHER_CALCIUM,
        parameters={
            "nS/pF": dict(g_na=14.838, g_to=0.294, g_kr=0.153, g_ks=0.392, g_k1=5.405)
            | dict(g_pk=0.0146, g_bna=0.00029, g_bca=0.000592),
            "cm^3/uF/s": dict(g_cal=3.98e-5),
            "pA/pF": dict(k_naca=1000, p_nak=2.724, g_pca=0.1238),
            "mM": dict(k_o=5.4, na_o=140, ca_o=2, km_nai=87.5, km_ca=1.38, km_k=1, km_na=40, k_pca=0.0005)
            | dict(k_up=0.00025, ec=1.5, buf_c=0.2, k_buf_c=0.001, buf_sr=10, k_buf_sr=0.3)
            | dict(buf_ss=0.4, k_buf_ss=0.00025),
            "1": dict(p_kna=0.03, gamma=0.35, alpha=2.5, k_sat=0.1, max_sr=2.5, min_sr=1),
            "1/ms": dict(v_rel=0.102, v_leak=0.00036, v_xfer=0.0038, k3=0.06, k4=0.005),
            "mM/ms": dict(vmax_up=0.006375),
            "1/mM^2/ms": dict(k1=0.15),
            "1/mM/ms": dict(k2=0.045),
            "nF": dict(c_m=0.185),
            "nL": dict(vol_c=0.016404, vol_sr=0.001094, vol_ss=5.468e-5),
            "K": dict(temperature=310),
        },
    )
