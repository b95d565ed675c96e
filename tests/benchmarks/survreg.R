# Time survreg on one CSV file: Rscript survreg.R FILE REPEATS. Prints seconds and log-likelihood.
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
time <- data$time; status <- data$status; stress <- data$stress
run <- function() survreg(Surv(time, status) ~ log(stress), dist = "weibull")
fit <- run()
repeats <- as.integer(arguments[2])
rounds <- replicate(5, system.time(for (i in seq_len(repeats)) run())[["elapsed"]] / repeats)
cat(min(rounds), format(fit$loglik[2], digits = 15))
