: The channels of examples/pyramidal_cell.txtpb. Conductances are in uS, and c is in mM.
NEURON {
  POINT_PROCESS PyramidalSoma
  NONSPECIFIC_CURRENT i
}
ASSIGNED { v i }
STATE { nam nah nap kd kam kah km cam kca rf rs c }
FUNCTION s(v, half, k) { s = 1 / (1 + exp(-(v - half) / k)) }
INITIAL {
  c = 5e-5
  nam = s(v, -40, 3)  nah = s(v, -45, -3)  nap = s(v, -40, 7)  kd = s(v, -40, 3)
  kam = s(v, -65, 2)  kah = s(v, -60, -4)  km = s(v, -55, 10)  cam = s(v, -25, 4)
  kca = c / (c + 0.04)  rf = s(v, -82, -7)  rs = rf
}
BREAKPOINT {
  SOLVE states METHOD derivimplicit
  i = (2.466 * nam^2 * nah + 0.0123 * nap^2) * (v - 50) + 0.0074 * cam^2 * (v - 115)
  i = i + (1.48 * kd^2 + 0.0123 * kam^2 * kah + 0.0074 * km + 0.555 * kca^2) * (v + 95)
  i = i + (0.0099 * rf + 0.0025 * rs) * (v + 50)
}
DERIVATIVE states {
  nam' = (s(v, -40, 3) - nam) / 0.05
  nah' = (s(v, -45, -3) - nah) / 0.5
  nap' = (s(v, -40, 7) - nap) / 2
  kd' = (s(v, -40, 3) - kd) / 2
  kam' = (s(v, -65, 2) - kam) / 20
  kah' = (s(v, -60, -4) - kah) / 100
  km' = (s(v, -55, 10) - km) / 20
  cam' = (s(v, -25, 4) - cam) / 2
  kca' = (c / (c + 0.04) - kca) / 2
  rf' = (s(v, -82, -7) - rf) / 40
  rs' = (s(v, -82, -7) - rs) / 300
  c' = -0.01 * 0.0074 * cam * cam * (v - 115) - (c - 5e-5) / 50
}
