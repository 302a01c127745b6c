from .best import best_design as best_design
from .multiplier import by_multipliers as by_multipliers
