package job

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/base/flagvalue"
)

// Layout says how rows become a model's inputs and labels. The training data decides it, once, and
// every other reader of rows follows.
type Layout struct {
	Features int `json:"features"`
	// IndexBase is what a LIBSVM file calls the first feature.
	IndexBase int `json:"index_base"`
	// Columns is nil unless the data is a table. Missing is the job's field of that name.
	Columns []Column `json:"columns,omitempty"`
	Missing string   `json:"missing,omitempty"`
	// FeatureMeans fills in the missing values of a LIBSVM file. It is nil unless Missing is "mean".
	FeatureMeans []float64 `json:"feature_means,omitempty"`
	// Written is nil unless the data is a CSV table. The first release did not record it.
	Written *Written `json:"written,omitempty"`
	// Centre and Scale, unless they are nil, turn feature j into (x − Centre[j]) / Scale[j].
	Centre []float64 `json:"centre,omitempty"`
	Scale  []float64 `json:"scale,omitempty"`
	// MissingWords is the job's field of that name, if the data is a table.
	MissingWords string `json:"missing_words,omitempty"`

	// Classes holds a classifier's labels in rising order, unless there are very many. Labels that
	// are text are numbered from 0, and ClassNames has their text.
	Classes    []float64 `json:"classes,omitempty"`
	ClassNames []string  `json:"class_names,omitempty"`
	// Positive is the label that becomes +1, for a classifier that gives each row one score.
	Positive *float64 `json:"positive,omitempty"`
}

// The roles of a column.
const (
	NumberColumn  = "number"
	TextColumn    = "text"
	LabelColumn   = "label"
	IgnoredColumn = "ignored"
)

// Column describes one column of a table. A column of numbers becomes one feature. A column of text
// becomes one feature for each of its levels (its distinct values), which is 1 where the cell has that level.
type Column struct {
	// Name is "" in a table without headings.
	Name   string   `json:"name,omitempty"`
	Role   string   `json:"role"`
	Levels []string `json:"levels,omitempty"`
	// KeepsWords says that a word such as NA is a category here, so that only an empty cell is missing.
	KeepsWords bool `json:"keeps_words,omitempty"`
	// Means has the mean of each of its features, for filling in missing values.
	Means []float64 `json:"means,omitempty"`
}

// Outputs returns how many scores a model gives a row: one for each class, unless one is Positive.
func (l *Layout) Outputs() int {
	if l.Positive != nil {
		return 1
	}
	return max(1, len(l.Classes))
}

// Classifies reports whether labels are classes, and not quantities.
func (l *Layout) Classifies() bool { return l.Positive != nil || len(l.Classes) > 0 }

// NameOf returns a label as the training data wrote it.
func (l *Layout) NameOf(label float64) string {
	if at := slices.Index(l.Classes, label); at >= 0 && l.ClassNames != nil {
		return l.ClassNames[at]
	}
	if label == math.Trunc(label) && math.Abs(label) < 1e15 {
		return strconv.FormatFloat(label+0, 'f', -1, 64)
	}
	return flagvalue.FormatNumber(label)
}

// Check refuses a layout that contradicts itself.
func (l *Layout) Check() error {
	sized := l.Features >= 1 && l.Features <= MaxDim && (l.IndexBase == 0 || l.IndexBase == 1)
	named := l.ClassNames == nil || len(l.ClassNames) == len(l.Classes)
	averaged := l.FeatureMeans == nil || len(l.FeatureMeans) == l.Features
	if !sized || !named || !averaged || !l.columnsAgree() || !l.scalingAgrees() {
		return errors.New("its features, columns, scaling and classes do not agree")
	}
	if !l.Written.valid() {
		return errors.New(`its "written" names an unknown separator, decimal mark or code page`)
	}
	return nil
}

// columnsAgree reports whether the columns, if there are any, add up to the features.
func (l *Layout) columnsAgree() bool {
	total := 0
	for _, c := range l.Columns {
		features := 0
		switch c.Role {
		case NumberColumn:
			features = 1
		case TextColumn:
			features = len(c.Levels)
		case LabelColumn, IgnoredColumn:
		default:
			return false
		}
		if len(c.Means) != features {
			return false
		}
		total += features
	}
	return l.Columns == nil || total == l.Features
}

// scalingAgrees reports whether there is either no scaling, or a usable one for every feature.
func (l *Layout) scalingAgrees() bool {
	if len(l.Centre) != len(l.Scale) {
		return false
	}
	return len(l.Scale) == 0 || len(l.Scale) == l.Features && slices.Min(l.Scale) > 0
}
