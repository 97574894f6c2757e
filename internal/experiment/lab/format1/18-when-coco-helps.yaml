question: When does COCO help?
flags:
  data: synthetic:classification,rows=2000,features=20
  l2: 0.01
  workers: 4
  batch: 2
  rounds: 500
  eval-every: 10
  seeds: 9
  variant:
    - "SGD: --denoiser none"
    - "COCO: --denoiser coco"
    - "SGD, tail mean: --denoiser none --average tail"
    - "COCO, tail mean: --denoiser coco --average tail"
parts:
  - name: equal
    title: Small batches, all at step 1/L
    flags: {step: 1/L}
  - name: tuned
    title: Small batches, each at its best step
    flags: {tune: "step=0.01/L,0.03/L,0.06/L,0.125/L,0.25/L,0.5/L,1/L,2/L", tune-seeds: 5}
  - name: large
    title: Large batches, all at step 1/L
    flags: {step: 1/L, batch: 256, seeds: 5}
    keeps: [batch]
claims:
  - says: At the same long step, with small batches, COCO wins.
    test: equal["COCO"].gap < 0.7*equal["SGD"].gap
  - says: Against SGD at its own best step, it is about level.
    test: tuned["COCO"].gap > tuned["SGD"].gap/1.5 && tuned["COCO"].gap < 1.5*tuned["SGD"].gap
  - says: It loses to a mean of SGD's iterates, which costs far less.
    test: tuned["SGD, tail mean"].gap < tuned["COCO"].gap && equal["SGD, tail mean"].gap < equal["COCO"].gap
  - says: A large batch removes far more noise than either, and the mean still beats COCO.
    test: large["SGD"].gap < equal["COCO"].gap/20 && large["SGD, tail mean"].gap < large["COCO"].gap
