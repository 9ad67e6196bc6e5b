# The logarithmic CV ratio of meta-analyses, for a ratio only.
_target_: mcvsim.inference.intervals.closed_form.LnCvr
