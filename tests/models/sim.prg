' Model SIM. Spending rises in a second solve.
create u 0 100
!share = 1/5
for %v Hh Hs
  series {%v} = 0
next
scalar alpha1 = 0.6
coef(2) b
b(2) = 0.4
genr theta = !share
series W = 1
series Gd = 20

model sim
for %v C G T N
  sim.append {%v}s = {%v}d
next
sim.append YD = w*ns - ts
sim.append Td = THETA*W*Ns
sim.append Cd = alpha1*YD + b(2)*Hh(-1)
sim.append d(Hs) = Gd - Td
sim.append Hh = Hh(-1) + YD - Cd
sim.append Y = Cs + Gs
sim.append Nd = Y/W
' The redundant equation:
' sim.append Hh = Hs
sim.solve

smpl 51 @last
gd = gd + 5
smpl @all
sim.scenario(n) "More spending"
solve sim
plot y_0 y_2
