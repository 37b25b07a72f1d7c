"""Filter ⇄ clauses ⇄ PCEP objects, with the fidelity of each translation."""
