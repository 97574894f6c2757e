package e2e

import (
	"math"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

const eegData = "epileptic_seizure_recognition.csv.gz"

// publicFiles has the shapes that the files' authors give. A case without rows is a refusal.
var publicFiles = []struct {
	name, flags    string
	rows, features int
	says           string
}{
	{"fourclass", "--optimizer sgd", 862, 2, "try --standardize"},
	{"fourclass_scale", "", 862, 2, "2 classes (-1, 1)"},
	{"mushrooms", "", 8124, 112, "2 classes (1, 2), label 2 is positive"},
	{"a4a", "--test @a4a.t", 4781, 122, "features up to 123 and the training data up to 122"},
	{"a4a.t", "", 27780, 123, "2 classes (-1, 1)"},
	{"a9a", "--test @a9a.t", 32561, 123, "label 1 is positive (7841 rows)"},
	{"a9a.t", "", 16281, 122, "label 1 is positive (3846 rows)"},
	{"w8a", "", 49749, 300, "2 classes (-1, 1)"},
	{"housing_scale", "--problem squares", 506, 13, "counted from 1"},
	{"housing_scale", "", 0, 0, "or use --problem squares"}, // it has too many labels for softmax
	{"dna.scale", "--problem softmax --test @dna.scale.t", 2000, 180, "3 classes (1, 2, 3)"},
	{"dna.scale.t", "--positive 3", 1186, 180, "label 3 is positive"},
	{"dna.scale", "", 0, 0, "a third label appears"},
	{eegData, "--ignore 1 --positive 1", 11500, 178, "label 1 is positive (2300 rows)"},
	{eegData, "", 0, 0, "looks like an id; leave it out with --ignore 1"},
	{"djia_relatives.csv", "--problem portfolio", 507, 30, "30 features\n"},
	{"sp500_relatives.csv", "--problem portfolio", 1276, 25, "25 features\n"},
	{"tse_relatives.csv", "--problem portfolio", 1259, 88, "88 features\n"},
	{"nyse_o_relatives.csv", "--problem portfolio", 5651, 36, "36 features\n"},
	{"winequality-red.csv", "--problem squares", 1599, 11, `labels in column 12 ("quality")`},
	{"wdbc.data", "--label 2 --ignore 1", 569, 30, `label "M" is positive (212 rows)`},
	{"wdbc.data", "--label 2", 569, 31, "looks like an id; --ignore 1"},
	{"wdbc.data", "", 0, 0, "name their column with --label"},
	{"breast-cancer-kaggle-data.csv", "--label diagnosis --ignore id", 569, 30, `label "M" is positive (212 rows)`},
	// Three islands and two sexes are five features, beside five numbers.
	{"penguins.csv", "--problem softmax --label species --missing drop", 333, 10, `3 classes ("Adelie", "Chinstrap", "Gentoo")`},
	{"penguins.csv", "--problem softmax --label species --missing mean", 344, 10, "missing values, 19 in all"},
	{"penguins.csv", "--problem softmax --label species", 0, 0, `penguins.csv:5: column 3 ("bill_length_mm") has no value, only "NA" (19 missing in all, in 11 of 344 rows)`},
	{"svmlight_classification.txt", "--problem softmax", 6, 21, "4 classes"},
	{"svmlight_classification_qid.txt", "--problem softmax", 3, 20, "3 classes"},
	{"svmlight_invalid_order.txt", "--problem squares", 1, 15, "counted from 1"},
	{"svmlight_invalid_order.txt", "", 0, 0, "needs two classes"},
	{"svmlight_invalid.txt", "", 0, 0, `svmlight_invalid.txt:1: the label "python" is not a number`},
	{"svmlight_multilabel.txt", "", 0, 0, "as in a multilabel file"},
}

func TestEveryPublicFileTrainsOrIsRefusedForItsReason(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	for _, c := range publicFiles {
		t.Run(c.name+" "+c.flags, func(t *testing.T) {
			flags := strings.Fields(c.flags + " --data @" + c.name)
			for i, flag := range flags {
				if name, public := strings.CutPrefix(flag, "@"); public {
					flags[i] = jobtest.Data(t, name)
				}
			}
			p := startSim(t, "--rounds 3 --workers 1", flags...)
			if c.rows == 0 {
				p.wait(2, c.says)
			} else if s := p.wait(0, c.says).summary(); *s.Rows != c.rows || s.Features != c.features || !s.Objective.Known() {
				t.Errorf("%d rows of %d features gave the objective %v", *s.Rows, s.Features, s.Objective)
			}
		})
	}
}

func TestClusterReachesTheOptimaOfTables(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	tables := 0
	for _, o := range jobtest.Optima(t) {
		if !strings.Contains(o.Data, ".csv") && o.Data != "wdbc.data" {
			continue
		}
		tables++
		t.Run(o.Data, func(t *testing.T) {
			method := "lbfgs --tol 1e-7 --eval-every 20"
			if strings.Contains(o.Flags, "portfolio") {
				method = "nesterov --restart gradient --eval-every 0"
			}
			s := startLocal(t, o.Flags+" --servers 1 --workers 2 --optimizer "+method+" --data", jobtest.Data(t, o.Data)).wait(0).summary()
			if got := float64(s.Objective); !(math.Abs(got/o.Objective-1) < 1e-7) {
				t.Errorf("the objective is %.10g, want %.10g", got, o.Objective)
			}
		})
	}
	if tables != 8 {
		t.Errorf("there are %d optima of tables, want 8", tables)
	}
}
