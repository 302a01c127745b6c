from . import (
    allocation as allocation,
    demand as demand,
    galileo as galileo,
    networks as networks,
    openpsa as openpsa,
    prism as prism,
    workbooks as workbooks,
)
from .model_file import load as load
