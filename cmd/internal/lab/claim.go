package lab

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/cmd/internal/report"
	"github.com/cocops/cocops/cmd/internal/sweep"
)

// claim is a conclusion in words, and as a Go expression in which PART["VARIANT"].MEASURE is a number.
type claim struct {
	Says string `json:"says"`
	Test string `json:"test"`
}

// source returns a number of one part, and false if there is no such number.
type source func(row, column string) (float64, bool)

// evaluation remembers the numbers that an expression reads, and the first thing wrong with it.
type evaluation struct {
	sources  map[string]source
	evidence []string
	err      error
}

func (c claim) check(sources map[string]source) (report.Finding, error) {
	test, err := parser.ParseExpr(c.Test)
	if err != nil {
		return report.Finding{}, err
	}
	e := evaluation{sources: sources}
	holds := e.truth(test)
	return report.Finding{Claim: c.Says, Holds: holds, Evidence: strings.Join(e.evidence, "; ")}, e.err
}

// truth reads both sides of &&, so that the evidence is whole. What is unknown bears out nothing.
func (e *evaluation) truth(node ast.Expr) bool {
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
	e.fail(node, "is no comparison")
	return false
}

func (e *evaluation) number(node ast.Expr) float64 {
	switch n := ast.Unparen(node).(type) {
	case *ast.BasicLit:
		if x, err := strconv.ParseFloat(n.Value, 64); err == nil {
			return x
		}
	case *ast.SelectorExpr:
		if x, ok := e.lookUp(n); ok {
			return x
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

func (e *evaluation) lookUp(n *ast.SelectorExpr) (float64, bool) {
	index, ok := n.X.(*ast.IndexExpr)
	if !ok {
		return 0, false
	}
	part := types.ExprString(index.X)
	row, err := strconv.Unquote(types.ExprString(index.Index))
	if err != nil || e.sources[part] == nil {
		return 0, false
	}
	x, ok := e.sources[part](row, n.Sel.Name)
	if len(e.sources) > 1 {
		row = part + ": " + row
	}
	if line := fmt.Sprintf("%s (%s) %s", strings.ReplaceAll(n.Sel.Name, "_", " "), row, sweep.Brief(x)); !slices.Contains(e.evidence, line) {
		e.evidence = append(e.evidence, line)
	}
	return x, ok
}

func (e *evaluation) fail(node ast.Expr, why string) {
	if e.err == nil {
		e.err = fmt.Errorf("%s %s", types.ExprString(node), why)
	}
}
