from .shape import rewritten as rewritten, shaped as shaped
