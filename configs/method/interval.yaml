_target_: mcvsim.methods.wald_type.Interval
group: 1
variant: vn
