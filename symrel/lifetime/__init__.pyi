from . import formulas as formulas, on_demand as on_demand
from .method import lifetime_by as lifetime_by
