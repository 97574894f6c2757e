question: How do ρ and the graph set the speed of consensus ADMM?
source: Royer, chapter 5
flags:
  data: synthetic:classification,rows=800,features=10
  l2: 0.01
  optimizer: admm-exact
  workers: 16
  partition: label
  rounds: 60
  seeds: 1
parts:
  - name: rho
    title: A fixed ρ
    keeps: [rho-rule]
    flags: {vary: "rho=0.0001,0.003,0.1,3"}
  - name: balanced
    title: The same starts, with ρ adapted to balance the residuals
    flags: {rho-rule: balance, vary: "rho=0.0001,0.003,0.1,3"}
  - name: graph
    title: Graphs without a centre, each with its best ρ
    flags: {vary: "topology=ring,grid,complete", tune: "rho=0.0001,0.0003,0.001,0.003,0.01,0.03"}
claims:
  - says: A fixed ρ that is far too small or too large loses orders of magnitude.
    test: rho["rho=0.0001"].gap > 100*rho["rho=0.1"].gap && rho["rho=3"].gap > 100*rho["rho=0.1"].gap
  - says: Balancing the residuals recovers from either.
    test: balanced["rho=0.0001"].gap < rho["rho=0.0001"].gap/100 && balanced["rho=3"].gap < rho["rho=3"].gap/100
  - says: The better connected the graph, the faster the shards agree.
    test: graph["topology=complete"].gap < graph["topology=grid"].gap && graph["topology=grid"].gap < graph["topology=ring"].gap
