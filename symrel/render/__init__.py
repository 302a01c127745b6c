"""From answers to text, LaTeX, JSON and CSV."""

# Each format is a module here with `render(answers, title, steps)`.
FORMATS = {"text": "plain", "latex": "latex", "json": "json_output", "csv": "csv_output"}
