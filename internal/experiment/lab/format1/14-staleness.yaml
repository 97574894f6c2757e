question: Does COCO help with stale gradients?
flags:
  data: synthetic:classification,rows=2000,features=20
  l2: 0.01
  sync: async
  rounds: 1500
  eval-every: 20
  variant:
    - "plain: --denoiser none"
    - "COCO, own: --denoise-at own"
    - "COCO, current: --denoise-at current"
parts:
  - name: fixed
    title: Step 1/L, as the workers and so the delay grow
    flags: {step: 1/L, vary: "workers=2,8,32", seeds: 3}
  - name: tuned
    title: 32 workers, each variant at its best step
    flags: {workers: 32, tune: "step=0.005/L,0.01/L,0.02/L,0.04/L,0.1/L,0.3/L,1/L,2/L", tune-seeds: 2}
claims:
  - says: At step 1/L a long delay ruins the plain method, and not COCO read at the current model.
    test: fixed["COCO, current, workers=32"].gap < fixed["plain, workers=32"].gap/10
  - says: Denoising a gradient at its own point does nothing against delay.
    test: fixed["COCO, own, workers=32"].gap > fixed["plain, workers=32"].gap/2
  - says: With a step that suits the delay, the plain method comes within a factor of two.
    test: tuned["plain"].gap < 2*tuned["COCO, current"].gap
