"""Whether a machine runs, and at what speed and load, from the sensors of all its units.

`contrast` follows one vibration level, `evidence` says what one unit's sensors show, and `detector` weighs
the evidence of the whole machine.
"""
