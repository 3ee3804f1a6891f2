"""The choice between hypotheses: `comparison.py` makes it, and each other file proposes candidates."""
