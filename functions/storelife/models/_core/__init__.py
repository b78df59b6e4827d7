"""What life data and degradation share. Neither of those imports the other.

A model names its `parameters`, writes its log-likelihood in `dual` numbers, and takes time under stress from
`exposure`. `newton` climbs that `surface`. An answer is a `quantity`, which `bounds` turns into an `Estimate`,
and `findings` and `cautions` say what is wrong with it.
"""
