_target_: mcvsim.methods.competing.Mslr
