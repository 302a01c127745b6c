from .explore import UndeterminedError as UndeterminedError, listing_of as listing_of
from .parts import is_simple as is_simple, split as split, whole_part as whole_part
from .sequences import cut_sequences as cut_sequences
