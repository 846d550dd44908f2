"""R's objects, from files and from a running R.

    bytes -> `unpacking` -> `parsing` -> `values` -> `to_python`, `model_from_r` -> Python
    bytes <-       `serializing`      <- `values` <- `from_python`, `model_to_r` <- Python

`bridge` hands the same bytes to a running R, so both routes share one conversion.
"""
