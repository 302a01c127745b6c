"""The methods of `bounds`. A new one is a module after `protocol.Method`, and a line here."""

# Name, as users give it: module in this package.
METHODS = {
    "abe": "abe",
    "dawson-sankoff": "dawson_sankoff",
    "abe-a-priori": "abe_a_priori",
    "bon-bretagnolle": "bon_bretagnolle",
    "vesely": "vesely",
    "gaul": "gaul",
    "esary-proschan": "esary_proschan",
}
