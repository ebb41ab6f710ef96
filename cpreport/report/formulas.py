"""The TeX that a user's formula may hold. Anything else is shown as it was typed."""

import re

_COMMANDS = frozenset(
    """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi
    rho varrho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma
    Upsilon Phi Psi Omega frac dfrac tfrac binom sqrt sum prod int partial nabla infty ell
    hat bar tilde dot ddot vec widehat widetilde overline underline
    cdot cdots ldots dots vdots times div pm mp ast star circ prime top perp mid
    le leq ge geq ne neq approx sim simeq equiv propto ll gg in notin subset subseteq cup cap
    to rightarrow leftarrow Rightarrow Leftrightarrow forall exists lvert rvert lVert rVert
    langle rangle lfloor rfloor lceil rceil left right big Big quad qquad
    log ln exp sin cos tan min max inf sup lim arg det Pr
    mathrm mathbf mathit mathbb mathcal boldsymbol
    """.split()  # noqa: SIM905
)
_WORDS = re.compile(r"\\(?:text|operatorname)\{[\w ,.'()%=+-]*\}")
_LAYOUT = re.compile(r"\\(?:begin|end)\{(?:aligned|cases|pmatrix|bmatrix)\}")
#: What pandoc turns into broken Typst: a root as a bare argument, and a script on an opening mark.
_FRAGILE = re.compile(
    r"\\[A-Za-z]*(frac|sqrt|hat|bar|tilde|dot|vec|line|math\w*) ?\\sqrt|(\\\{|[\[(]) ?[_^]"
)
_TOKEN = re.compile(r"\\([A-Za-z]+)|\\[\\,;:! {}|%_]|[\w +\-=<>()\[\]{}^,.;:!|'/*&]")


def safe_formula(formula: str) -> str:
    """The formula on one line, or nothing if it holds what is not known to be harmless."""
    formula = " ".join(formula.split())
    if _FRAGILE.search(formula):
        return ""
    bare, place = _LAYOUT.sub(" ", _WORDS.sub(" ", formula)), 0
    while place < len(bare):
        token = _TOKEN.match(bare, place)
        if not token or (token[1] and token[1] not in _COMMANDS):
            return ""
        place = token.end()
    depth = 0
    for brace in re.sub(r"\\.|[^{}]", "", formula):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            return ""
    # A space keeps Quarto from seeing a shortcode.
    return (
        "" if depth or formula.endswith("\\") else formula.replace("{{", "{ {").replace("{<", "{ <")
    )
