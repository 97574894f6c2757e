package e2e

import (
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

// Real workers read the file themselves, so the plan must tell them all that they need.
func TestARFFAndLIBSVMWithGapsGiveTheModelOfTheirCSV(t *testing.T) {
	t.Parallel()
	const (
		flags = "--shards 2 --rounds 20 --missing mean "
		csv   = "size,code,sold\n1.5,7,0\n0,3,1\n?,3,0\n4,7,1\n2,7,?\n"
		arff  = "@relation r\n@attribute size real\n@attribute code {3,7}\n@attribute sold {1,0}\n@data\n" +
			"1.5,7,0\n{}\n?,3,0\n{0 4,1 7}\n2,7,?\n"
		libsvm = "0 1:1.5 2:1\n1 3:1\n0 1:nan 3:1\n1 1:4 2:1\nnan 1:2 2:1\n"
	)
	csvFile := jobtest.File(t, "csv", csv)
	want := engineHash(t, flags+"--categorical code --data "+csvFile)

	for name, text := range map[string]string{"arff": arff, "libsvm": libsvm} {
		file := jobtest.File(t, name, text)
		p := startLocal(t, flags+"--servers 1 --workers 2 --data", file).wait(0, "4 rows, 3 features")
		if got := p.hash(); got != want {
			t.Errorf("%s gives the model %s, want %s", name, got, want)
		}

		predict := func(data string) string {
			return start(t, "ps predict --probabilities --model", string(p.folder), "--data", data).wait(0).stdout.String()
		}
		own := predict(file)
		if name == "arff" && own != predict(csvFile) {
			t.Errorf("the CSV file is predicted otherwise than\n%s", own)
		}
	}
}
