package lab

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/experiment/report"
	"github.com/cocops/cocops/internal/experiment/sweep"
)

// claim is a conclusion in words, and as a Go expression in which PART["VARIANT"].MEASURE is a number.
type claim struct {
	Says string `json:"says"`
	Test string `json:"test"`
}

// source holds the numbers that claims can read from one part of a lab.
type source struct {
	rows, columns []string
	// at is nil until the part has run to its end.
	at func(row int, column string) float64
}

// checker evaluates a claim's expression. It remembers the numbers that it reads, and the first error.
type checker struct {
	sources  map[string]source
	evidence []string
	untested bool
	err      error
}

func (c claim) check(sources map[string]source) (report.Finding, error) {
	test, err := parser.ParseExpr(c.Test)
	e, f := checker{sources: sources, err: err}, report.Finding{Claim: c.Says, Verdict: report.Holds}
	holds := err == nil && e.truth(test)
	f.Evidence = strings.Join(e.evidence, "; ")

	switch {
	case e.err != nil:
		return report.Finding{}, fmt.Errorf("the test of %q: %w", c.Says, e.err)
	case e.untested:
		f.Verdict, f.Evidence = report.Untested, "A part that it needs is unfinished."
	case !holds:
		f.Verdict, f.Test = report.Fails, c.Test
	}
	return f, nil
}

// truth evaluates a condition. It reads both sides of &&, so that the evidence is complete. A
// comparison with NaN is false.
func (e *checker) truth(node ast.Expr) bool {
	if b, ok := ast.Unparen(node).(*ast.BinaryExpr); ok {
		switch b.Op {
		case token.LAND:
			left, right := e.truth(b.X), e.truth(b.Y)
			return left && right
		case token.LSS:
			return e.number(b.X) < e.number(b.Y)
		case token.GTR:
			return e.number(b.X) > e.number(b.Y)
		case token.EQL:
			return e.number(b.X) == e.number(b.Y)
		}
	}
	e.fail(node, "is no comparison by <, > or ==")
	return false
}

func (e *checker) number(node ast.Expr) float64 {
	switch n := ast.Unparen(node).(type) {
	case *ast.BasicLit:
		if x, err := strconv.ParseFloat(n.Value, 64); err == nil {
			return x
		}
	case *ast.SelectorExpr:
		if index, ok := n.X.(*ast.IndexExpr); ok {
			return e.lookUp(index, n.Sel.Name)
		}
	case *ast.CallExpr:
		if types.ExprString(n.Fun) == "abs" && len(n.Args) == 1 {
			return math.Abs(e.number(n.Args[0]))
		}
	case *ast.BinaryExpr:
		switch x, y := e.number(n.X), e.number(n.Y); n.Op {
		case token.ADD:
			return x + y
		case token.SUB:
			return x - y
		case token.MUL:
			return x * y
		case token.QUO:
			return x / y
		}
	}
	e.fail(node, "is no number of this lab")
	return math.NaN()
}

func (e *checker) lookUp(index *ast.IndexExpr, column string) float64 {
	part := types.ExprString(index.X)
	row, _ := strconv.Unquote(types.ExprString(index.Index))
	s, known := e.sources[part]
	switch {
	case !known:
		e.fail(index.X, "is not a part; "+suggest.Choices(part, slices.Sorted(maps.Keys(e.sources))))
	case s.at == nil && s.columns == nil: // not even its names are known
		e.untested = true
	case !slices.Contains(s.rows, row):
		e.fail(index.Index, fmt.Sprintf("is not among %q", s.rows))
	case !slices.Contains(s.columns, column):
		e.fail(ast.NewIdent(column), "is not a measure; "+suggest.Choices(column, s.columns))
	case s.at == nil:
		e.untested = true
	default:
		x := s.at(slices.Index(s.rows, row), column)
		if len(e.sources) > 1 {
			row = part + ": " + row
		}
		line := fmt.Sprintf("%s (%s) %s", strings.ReplaceAll(column, "_", " "), row, sweep.Brief(x))
		if !slices.Contains(e.evidence, line) {
			e.evidence = append(e.evidence, line)
		}
		return x
	}
	return math.NaN()
}

func (e *checker) fail(node ast.Expr, why string) {
	if e.err == nil {
		e.err = fmt.Errorf("%s %s", types.ExprString(node), why)
	}
}
