: An alpha conductance and an NMDA conductance at one site. Both peak at the weight, in uS.
NEURON {
  POINT_PROCESS MixedSynapse
  NONSPECIFIC_CURRENT i
}
ASSIGNED { v i }
STATE { x ampa fast slow }
INITIAL { x = 0  ampa = 0  fast = 0  slow = 0 }
BREAKPOINT {
  SOLVE states METHOD cnexp
  i = (ampa + (slow - fast) / (1 + exp(-0.062 * v) / 3.57)) * v
}
DERIVATIVE states {
  x' = -x / 1.5
  ampa' = x - ampa / 1.5
  fast' = -fast / 0.67
  slow' = -slow / 40
}
NET_RECEIVE(weight) {
  LOCAL peak, scale
  peak = 0.67 * 40 * log(40 / 0.67) / (40 - 0.67)
  scale = 1 / (exp(-peak / 40) - exp(-peak / 0.67))
  x = x + weight * exp(1) / 1.5
  fast = fast + weight * scale
  slow = slow + weight * scale
}
