# Writes bulk_reference.csv: the fit of a t distribution with 3 degrees of freedom to each group of one_way.csv.
data <- read.csv("one_way.csv")
rows <- NULL
for (lab in sort(unique(data$lab))) {
  for (d in 1:3) {
    x <- as.matrix(data[data$lab == lab, paste0("y", 1:d), drop = FALSE])
    fit <- MASS::cov.trob(x, nu = 3, maxit = 10000, tol = 1e-13)
    mcv <- drop(fit$center %*% solve(fit$cov, fit$center))^-0.5
    rows <- rbind(rows, data.frame(lab, d, n = nrow(x), vn = mcv, vv = sqrt(sum(diag(fit$cov)) / sum(fit$center^2))))
  }
}
write.csv(rows, "bulk_reference.csv", row.names = FALSE)
