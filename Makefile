bindings:
	.venv/bin/python -m tools.generate
