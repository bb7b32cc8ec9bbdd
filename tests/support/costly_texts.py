"""Equations that are over a limit, each with words from its refusal."""

_TRAITS = "".join(f"\n{trait} evolves in N, genetic sd 1, sd s{trait}" for trait in "xyz")

COSTLY = {
    "8 kB": ("x' = x #".ljust(8193, "-"), "limit of 8 kB"),
    "8 kB of Greek": ("x' = x #" + "α" * 4100, "limit of 8 kB"),
    "41 states": ("\n".join(f"x{k}' = 1" for k in range(41)), "limit of 40 states"),
    "201 parameters": ("x' = " + "+".join(f"p{k}" for k in range(201)), "limit of 200 parameters"),
    "51 brackets": ("x' = " + "(" * 51 + "x" + ")" * 51, "nested more than 50"),
    "4000 brackets": ("x' = " + "(" * 4000 + "x" + ")" * 4000, "nested more than 50"),
    "8000 signs": ("x' = " + "-" * 8000 + "x", "nested more than 50"),
    "a tower of names": ("x' = " + "x^" * 4000 + "x", "nested more than 50"),
    "a tower of nines": ("x' = 9^9^9^9", "too large"),
    "a tower by name": ("a = 9\nb = a^a\nc = a^b\nx' = a^c", "too large"),
    "a tower in disguise": ("x' = exp(9^9*log(9))", "too large"),
    "a tower of exponentials": ("x' = exp(exp(exp(exp(9))))", "too large"),
    "a long exponent": ("x' = 1e999999999", "too large"),
    "a tiny number": ("x' = 1e-999999999", "too small"),
    "a high power": ("x' = (x^99)^99", "power beyond 100"),
    "repeated squaring": (
        "x' = a0\na40 = 3\n" + "\n".join(f"a{k} = a{k + 1}*a{k + 1}" for k in range(40)),
        "too large",
    ),
    "doubling": (
        "x' = a0\na40 = x\n" + "\n".join(f"a{k} = a{k + 1}/(p + a{k + 1})" for k in range(40)),
        "over 20,000 terms",
    ),
    "a long chain": ("x' = a0\n" + "\n".join(f"a{k}=1+x*a{k + 1}" for k in range(400)), "nested too deeply"),
    "three traits in quadrature": ("N' = N*mean(tanh(x*y*z))" + _TRAITS, "ties 3 traits"),
    "a high moment": ("N' = N*mean((x*y + y*z + x*z + 1)^90)" + _TRAITS, "more work"),
    "a product of sums": (
        "N' = N*mean(" + "*".join(f"(p{k} + exp({k + 1}*x^2))" for k in range(40)) + ")" + _TRAITS,
        "more work",
    ),
    "a long product": ("N' = N*" + "*".join(f"(x+{k})" for k in range(400)) + _TRAITS, "over 20,000 terms"),
}
