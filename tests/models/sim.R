# Model SIM. The scenario goes on from the baseline's last period.
library(sfcr)
equations <- sfcr_set(
  Cs ~ Cd, Gs ~ Gd, Ts ~ Td, Ns ~ Nd,
  YD ~ W * Ns - Ts,
  Td ~ theta * W * Ns,
  Cd ~ alpha1 * YD + alpha2 * Hh[-1],
  Hs ~ Hs[-1] + Gd - Td,
  Hh ~ Hh[-1] + YD - Cd,  # The households' cash
  Y ~ Cs + Gs,
  Nd ~ Y / W
)
tax <- 0.2
sim <- sfcr::sfcr_baseline(
  equations, sfcr_set(Gd ~ 20, W ~ 1, alpha1 ~ 0.6, alpha2 ~ 0.4, theta ~ tax), 48L,
  hidden = c("Hh" = "Hs")
)
more <- sfcr_scenario(sim, sfcr_shock(sfcr_set(Gd ~ 25), start = 5, end = 54), periods = 54)
plot(more$Y, type = 'l')
