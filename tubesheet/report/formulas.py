"""Each check's formula, as a checker would want it beside the figures."""

_S = "S is the allowable stress, Sy the yield strength and Su the tensile strength, at the metal's temperature."
SYMBOLS = f"{_S} S_PS is the limit on a stress range: the larger of 3 S and 2 Sy, or 3 S where Sy > 0.7 Su."

_LOAD_FACTOR = "λ ≥ λ_required, where λ is the factor on the pressures and any bolt load that the FE model carries"
_COLUMN = (
    "\N{MINUS SIGN}F_eff / A_t ≤ min(S, \N{GREEK SMALL LETTER SIGMA}_cr / n). F_eff is the wall force less the pressures' "
    "thrust. The critical stress is the lower of Euler's, π² E (r / kl)², and Sy' (1 - (kl / r) / (2 C)), with "
    "C = √(2 π² E / Sy') and Sy' the yield strength that the hoop stress leaves. n is factors.tube_buckling."
)

# By check, the first entry whose words are in the criterion.
_FORMULAS: dict[str, dict[str, str]] = {
    "plastic_collapse": {
        "hoop collapse": "λ = (2 / √3) Sy* ln(r_o / r_i) / p ≥ λ_required, for a long closed cylinder of flow stress Sy*.",
        "lane": "λ = 2 (1 - μ) Sy* (h / U)² / Δp ≥ λ_required, for a lane of width U, ligament efficiency μ and flow stress Sy*.",
        "weight": "λ = 0.8 W_limit / W ≥ λ_required, where W_limit collapses the sheet as a simply supported plate.",
        "primary stress": "Pm ≤ S, PL ≤ 1.1 S beyond one decay length, and PL + Pb ≤ 1.5 S, on stresses linearised through the wall.",
        "": f"{_LOAD_FACTOR} before it collapses, reaches the method's criterion, or a tube buckles or pulls out.",
    },
    "local_strain": {
        "principal": "s1 + s2 + s3 ≤ 4 S, on linearised primary stresses.",
        "": f"{_LOAD_FACTOR} before the plastic strain reaches e_L = e_Lu exp(-a_sl / (1 + m2) (s_mean / s_eq - 1/3)).",
    },
    "shakedown": {
        "growth": "The lasting displacement of one cycle, over the elastic range, ≤ 1 / (the cycles of the whole life).",
        "": "λ_ratchet ≥ factors.ratchet: the factor on all service loads up to which a perfectly plastic model stops growing.",
    },
    "ligament_ke": {
        "Ke*": "Ke* = elastic-plastic / elastic strain at the hole's edge ≤ limits.max_ke.",
        "": "Sn / (3 Sm) ≤ 2, the range of the Ke* method. Sn is the stress range averaged across the thinnest ligament.",
    },
    "fatigue": {
        "": "Σ n / N ≤ 1, over the cycles n of each pair of states, where N is the life that its range allows."
    },
    "tube_axial": {
        "buckling": _COLUMN,
        "range": "Δ(F / A_t ± E r_o κ, with the hoop stress) ≤ S_PS, where the sheet's rotation gives the curvature κ.",
        "": "|F| / A_t ≤ S, or 2 S with thermal load. F is one tube's wall force, and A_t its wall area.",
    },
    "tube_pressure": {"": "p_tube - p_shell ≤ S ln(r_o / r_i)."},
    "tube_collapse": {
        "": "p_shell - p_tube ≤ p_collapse / factors.tube_collapse, from an oval, perfectly plastic ring."
    },
    "shell_axial": {
        "buckling": "Axial compression ≤ F_xa, the allowable stress against local buckling of a long cylinder.",
        "": "|N| / A_shell ≤ S, or S_PS with thermal load.",
    },
    "joint_load": {
        "pull-out": "|F| ≤ the friction load of the expansion, from its FE contact pressure at temperature.",
        "": "|F| ≤ k A_t S f, with k = 1, or 2 with thermal load, and f the joint's efficiency.",
    },
    "bolt_load": {
        "": "(π / 4) G² p + the shell's own tension ≤ W, where G is the gasket's diameter and W the bolt load."
    },
    "hydrotest": {
        "load factor": f"{_LOAD_FACTOR}, perfectly plastic at the yield strength (EN: at its design value for a test).",
        "thrust": "(π / 4) G² p + the shell's own tension ≤ W.",
        "": "As for the same criterion in service, with 0.95 Sy for S, and 1.35 times the limit against buckling.",
    },
    "deflection": {"": "|w(centre) - w(shell)| ≤ limits.deflection, elastic, on the mid-plane."},
    "minimum_thickness": {"": "The thickness less both corrosion allowances ≥ the least for expanding, or the user's."},
    "solid_collapse": {
        "": f"{_LOAD_FACTOR}, in a sector with every hole, where λ_required has factors.solid_mesh_allowance."
    },
    "solid_tubes": {"": "As tube_axial and joint_load, on the force in each real tube."},
    "contact": {
        "": "The lowest contact pressure round the hole ≥ the limit; utilization = 1 + shortfall / (Sy ln(r_o / r_i))."
    },
    "strain_across": {"": "The least plastic strain on a section through the thinnest ligament ≤ the limit."},
    "ligament_strain": {"": "The highest equivalent plastic strain in the sheet ≤ the limit."},
    "thinning": {"": "The larger of the true loss of wall and (bore growth - clearance) / (2 t) ≤ the limit."},
    "hole_distortion": {"": "The change of the next hole's diameter ≤ the limit."},
    "pull_out_load": {
        "": "A_t p (1 - exp(-k f π d l / A_t)) / k ≥ the limit, with friction f and Poisson's narrowing k."
    },
}


def formula(check: str, criterion: str) -> str:
    return next((text for words, text in _FORMULAS.get(check, {}).items() if words in criterion), criterion)
