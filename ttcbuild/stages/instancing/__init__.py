"""The instancing stage: static fonts and narrower ranges from variable ones, and their names.

Start with `plan.py`, which turns the options into one `InstancePlan` for each member of the result,
and `stage.py`, which carries one out.

- `engine.py` applies the new axes, through one of `instancers.py`.
- `metrics.py` and `blue_scale.py` put right what the instancers get wrong.
- `styles.py` works out what a position is called.
- `naming.py` and `style_attributes.py` write names, style bits and STAT to match.
"""
