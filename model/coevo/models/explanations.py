"""A sentence on each of the built-in parameters and starts, for those who have not read the papers."""

from coevo.equations import Parameter

# By meaning and not by name, so that a typed model has them too where its comments use the same words.
_SENTENCES = {
    "peak attack rate": "How quickly one predator catches prey whose trait suits its own best.",
    "attack rate": "The share of the prey that one predator catches in a unit of time.",
    "attack breadth": "How far the traits can be from their best match before attacks start to fail.",
    "best trait difference": (
        "How much larger the predator's trait must be than the prey's for the best attack."
    ),
    "conversion efficiency": "How many new predators come of each prey eaten.",
    "predator death rate": "The share of the predators that die in a unit of time.",
    "predator trait SD": "How much predators differ in their trait: varied ones catch more kinds of prey.",
    "predator genetic SD": (
        "The inherited part of the predators' variation: the more, the faster they evolve."
    ),
    "prey trait SD": "How much prey differ in their trait: varied ones are harder to catch all alike.",
    "prey genetic SD": "The inherited part of the prey's variation: the more, the faster they evolve.",
    "prey growth rate": "How fast the prey multiply when they are few and nothing eats them.",
    "peak prey growth rate": "How fast prey with the best trait multiply when few and not eaten.",
    "growth rate": "How fast a species multiplies when it is rare and has no competitor.",
    "carrying capacity": "The density at which a species would level off if it lived alone.",
    "best prey trait": "The trait with which prey would do best if there were no predators.",
    "breadth of the growth peak": "How far a prey's trait can stray from its best before growth suffers.",
    "breadth of the capacity peak": "How far a prey's trait can stray from its best before fewer can be fed.",
    "cost of the predator's trait": "How much faster predators die as their trait strays from the cheapest.",
    "cheapest predator trait": "The trait with which predators live longest.",
    "speed ratio, predator to prey": (
        "How readily predators evolve compared with their prey: at 1 they are level."
    ),
    "predator heritability": (
        "The share of the variation among predators that is inherited, and so can evolve."
    ),
    "effect of species 2 on 1": (
        "How much one of species 2 crowds species 1, where one of its own counts as 1."
    ),
    "effect of species 1 on 2": (
        "How much one of species 1 crowds species 2, where one of its own counts as 1."
    ),
    "peak attack rate on predator 2": (
        "How quickly predator 1 catches predator 2 when their traits match best."
    ),
    "conversion efficiency on predator 2": "How many of predator 1 come of each predator 2 eaten.",
    "attack breadth on predator 2": (
        "How far the two predators' traits can be from a match before attacks fail."
    ),
    "best trait difference on predator 2": "How much larger predator 1's trait must be for the best attack.",
    "starting predator density": "How many predators there are at the start.",
    "starting prey density": "How many prey there are at the start.",
    "starting density": "How many of this species there are at the start.",
    "starting predator trait": "The predators' average trait at the start.",
    "starting prey trait": "The prey's average trait at the start.",
    "starting trait": "The population's average trait at the start.",
    "starting value": "The value of this variable at the start.",
    "handling time": "How long each catch keeps a predator too busy to hunt.",
    "genetic SD": "The inherited variation in this trait: the more, the faster it evolves.",
    "SD": "How much individuals differ in this trait.",
}


def explanation(parameter: Parameter) -> str:
    """Empty for a parameter of a user's own."""
    return _SENTENCES.get(parameter.meaning) or _SENTENCES.get(parameter.meaning.partition(" of ")[0], "")
