package optim

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

// scripts/peers/torch_trajectories.py recorded the iterates, and says what the loss is.
func TestTrajectoriesMatchPyTorch(t *testing.T) {
	var r struct {
		Start, Target, Curvature, Factors []float64
		Step, Beta1, Beta2, Epsilon       float64
		Iterates                          map[string][][]float64
	}
	data, err := os.ReadFile("testdata/torch.json")
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if err != nil || len(r.Factors) == 0 {
		t.Fatalf("there is no recording: %v", err)
	}
	cfg := Config{Start: r.Start, Step: r.Step}
	for name, m := range map[string]Method{
		"momentum": must(NewMomentum(cfg, r.Beta1)),
		"adagrad":  must(NewAdaGrad(cfg, r.Epsilon)),
		"rmsprop":  must(NewRMSProp(cfg, r.Beta2, r.Epsilon)),
		"adam":     must(NewAdam(AdamConfig{cfg, r.Beta1, r.Beta2, r.Epsilon})),
		"amsgrad":  must(NewAMSGrad(AdamConfig{cfg, r.Beta1, r.Beta2, r.Epsilon})),
	} {
		t.Run(name, func(t *testing.T) {
			for k, factor := range r.Factors {
				var g []float64
				for i, x := range m.Ask()[0].Point {
					g = append(g, factor*r.Curvature[i]*math.Tanh(r.Curvature[i]*(x-r.Target[i])))
				}
				tell(m, g...)
				wantModel(t, m, 1e-13, r.Iterates[name][k]...)
			}
		})
	}
}
