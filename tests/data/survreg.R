# Write survreg's answers to data/survreg.csv, and three more of the survival package's data sets
# to tests/data. Run it from the top of the project: Rscript tests/data/survreg.R
suppressMessages(library(survival))
data(reliability)
arrhenius <- function(celsius) 1 / (8.617333262145179e-5 * (celsius + 273.15))

fans <- with(genfan, data.frame(time = hours, upper = ifelse(status == 1, hours, NA), count = 1))
cracked <- with(cracks, data.frame(time = c(0, days), upper = c(days, NA), count = c(fail, 167 - sum(fail))))
wheels <- with(turbine, data.frame(
  time = c(0 * hours, hours), upper = c(hours, NA * hours), count = c(failed, inspected - failed)
))
others <- list(genfan = fans, cracks = cracked, turbine = wheels)

answer <- function(name, law, formula, data, use, offset = 0) {
  if (is.null(data$count)) data$count <- 1
  rows <- lapply(c("exponential", "weibull", "lognormal", "loglogistic"), function(distribution) {
    fit <- do.call(survreg, list(
      formula, data[data$count > 0, ], weights = quote(count), dist = distribution,
      control = survreg.control(rel.tolerance = 1e-13, maxiter = 200)
    ))
    w <- survreg.distributions[[survreg.distributions[[distribution]]$dist]]$quantile(0.1)
    gradient <- c(1, use, if (distribution != "exponential") fit$scale * w)
    log_life <- sum(c(1, use) * coef(fit)) + offset + fit$scale * w
    reach <- qnorm(0.975) * sqrt(drop(gradient %*% vcov(fit) %*% gradient))
    data.frame(
      data = name, law = law, distribution = distribution, loglik = fit$loglik[2], sigma = fit$scale,
      b10 = exp(log_life), wald_lower = exp(log_life - reach), wald_upper = exp(log_life + reach)
    )
  })
  do.call(rbind, rows)
}

answers <- rbind(
  answer("motors", "Arrhenius", Surv(time, status) ~ arrhenius(temp), imotor, arrhenius(130)),
  answer(
    "motors", "Eyring", Surv(time, status) ~ arrhenius(temp) + offset(-log(temp + 273.15)),
    imotor, arrhenius(130), -log(403.15)
  ),
  answer("fluid", "Power", Surv(time) ~ log(voltage), ifluid, log(20)),
  answer(
    "capacitors", "Arrhenius Power", Surv(time, status) ~ arrhenius(temperature) + log(voltage),
    capacitor, c(arrhenius(150), log(200))
  )
)
for (name in names(others)) {
  write.csv(others[[name]], paste0("tests/data/", name, ".csv"), row.names = FALSE, na = "", quote = FALSE)
  formula <- Surv(ifelse(time > 0, time, NA), upper, type = "interval2") ~ 1
  answers <- rbind(answers, answer(name, "none", formula, others[[name]], NULL))
}
write.csv(answers, "data/survreg.csv", row.names = FALSE, quote = FALSE)
