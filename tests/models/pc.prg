' Model PC. A scenario overrides the bill rate.
wfcreate(wf=pc, page=annual) a 1900 2000
series Y
Y.displayname Households' income
smpl @all
series alpha1 = 0.6
series alpha2 = 0.4
series lambda0 = 0.635
series lambda1 = 5
series lambda2 = 0.01
series theta = 0.2
series G = 20
series Rbar = 0.025

smpl @first @first
series V = 86.485
series Bh = 64.865
series Hh = V - Bh
series Hs = Hh
series Bcb = Hs
series Bs = Bh + Bcb
series R = Rbar

model pc_mod
pc_mod.append @identity Y = C + G
pc_mod.append YD = Y - T + R(-1)*Bh(-1)
pc_mod.append T = theta*(Y + R(-1)*Bh(-1))
pc_mod.append V = V(-1) + (YD - C)
pc_mod.append C = alpha1*YD + alpha2*V(-1)
pc_mod.append Hh = V - Bh
pc_mod.append Bh/V = lambda0 + lambda1*R - lambda2*YD/V ' The share of wealth in bills
pc_mod.append Bs = Bs(-1) + (G + R(-1)*Bs(-1)) _
  - (T + R(-1)*Bcb(-1))
pc_mod.append Hs = Hs(-1) + d(Bcb)
pc_mod.append Bcb = Bs - Bh
pc_mod.append R = Rbar
' Hidden equation: Hh = Hs

smpl @first+1 @last
pc_mod.scenario baseline
pc_mod.solve(i=p)
series share = bh_0/v_0

smpl @all
series rbar_1 = rbar
smpl 1911 @last
rbar_1 = 0.035
smpl 1901 @last
pc_mod.scenario "Scenario 1"
pc_mod.override rbar
pc_mod.solve

graph fig.line y_0 y_1
fig.addtext(t, just(c)) Income after the bill rate rises (in %)
show fig
