# Writes robust_samples.csv and robust_reference.csv: Rscript robust_reference.R
library(robustbase)
library(rrcov)
set.seed(1)
shapes <- rbind(c(50, 5), c(50, 5), c(35, 5), c(20, 5), c(48, 2), c(40, 3), c(60, 8), c(30, 2))
samples <- results <- NULL
for (i in seq_len(nrow(shapes))) {
  n <- shapes[i, 1]
  d <- shapes[i, 2]
  x <- matrix(if (i %% 2) rnorm(n * d) else rt(n * d, 4), n) + 3
  if (i > 5) x[1:4, ] <- x[1:4, ] + 10
  x <- round(x, 4)
  mcd <- covMcd(x, alpha = 0.75, nsamp = 5000)
  s <- CovSest(x, bdp = 0.25, method = "sfast", nsamp = 2000, eps = 1e-12, maxiter = 1000)
  samples <- rbind(samples, data.frame(sample = i, row = c(row(x)), variable = c(col(x)), value = c(x)))
  results <- rbind(results, data.frame(
    sample = i, h = mcd$quan, mcd_log_det = log(det(cov(x[mcd$best, ]))),
    s_mcv = drop(s@center %*% solve(s@cov, s@center))^-0.5
  ))
}
write.csv(samples, "robust_samples.csv", row.names = FALSE)
write.csv(results, "robust_reference.csv", row.names = FALSE)
