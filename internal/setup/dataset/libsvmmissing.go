package dataset

import (
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/base/memory"
)

// settleMissing applies --missing when the whole of a LIBSVM file has been read. Only a value that is written as
// missing, such as nan, counts. A feature that a row leaves out is 0.
func (r *libsvmReader) settleMissing() error {
	m, action := r.missingValues, r.options.Missing
	if m.count > 0 && action != missingDrop && action != missingMean {
		return fmt.Errorf("%s:%d: %s is not a number but a missing value (%d missing in all, in %d of %d rows); %s",
			r.Name, m.line, m.what, m.count, len(r.Dropped), r.rows, r.missingAdvice())
	}
	if len(r.Labels) == 0 {
		return fmt.Errorf("%s:%d: %s is a missing value, and every row has one, so no row is left to read; "+
			"--missing mean fills in features, but not labels", r.Name, m.line, m.what)
	}

	if action == missingMean {
		if err := r.fillInMeans(); err != nil {
			return err
		}
	}

	switch {
	case m.count == 0:
	case action == missingMean:
		r.notef("%s: missing values, %d in all, were filled in with the training means; "+
			"rows left out for lack of a label: %d", r.Name, m.count, len(r.Dropped))
	default:
		r.notef("%d of the %d rows of %s have a missing value, and were left out", len(r.Dropped), r.rows, r.Name)
	}
	return nil
}

// missingAdvice says which values of --missing would accept the file.
func (r *libsvmReader) missingAdvice() string {
	const drop = "--missing drop leaves those rows out"
	if training := r.options.Layout; training != nil && training.FeatureMeans == nil {
		return drop + ", and training with --missing mean lets them be filled in"
	}
	return drop + ", and --missing mean fills them in"
}

// fillInMeans replaces each missing value by the mean of its feature in the training data.
func (r *libsvmReader) fillInMeans() error {
	var means []float64
	indexBase := 1
	if training := r.options.Layout; training != nil {
		means, indexBase = training.FeatureMeans, training.IndexBase
	} else if r.Highest >= 0 {
		if r.ZeroLine > 0 {
			indexBase = 0
		}
		if err := memory.Check(8*(r.Highest+1), "finding the means of "+r.Name); err != nil {
			return err
		}
		r.FeatureMeans = featureMeans(&r.kept, r.Highest)[indexBase:]
		means = r.FeatureMeans
	}

	for k, value := range r.kept.values {
		if !math.IsNaN(value) {
			continue
		}
		if means == nil {
			return fmt.Errorf("%s:%d: %s is a missing value, and the model has no means to fill in; %s",
				r.Name, r.missingValues.line, r.missingValues.what, r.missingAdvice())
		}

		// A feature that the training data lacks has no mean. Conform ignores or refuses it.
		r.kept.values[k] = 0
		if feature := int(r.kept.index[k]) - indexBase; 0 <= feature && feature < len(means) {
			r.kept.values[k] = means[feature]
		}
	}
	return nil
}

// featureMeans returns the mean of each index from 0 to highest, over the rows where its value is not missing (NaN).
// The mean is 0 if it is missing in every row.
func featureMeans(set *Set, highest int) []float64 {
	means := make([]float64, highest+1)
	missing := map[int]int{}
	for k, value := range set.values {
		index := int(set.index[k])
		if math.IsNaN(value) {
			missing[index]++
		} else {
			means[index] += value
		}
	}

	for index := range means {
		means[index] /= float64(max(1, set.Rows()-missing[index]))
	}
	return means
}
