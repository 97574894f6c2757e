package methods

// Traits is a set of things that are true of a problem, or that a method needs to be true.
type Traits uint

// The traits.
const (
	Smooth Traits = 1 << iota
	Convex
	StronglyConvex // with a known constant μ
	Quadratic
	LeastSquares
	Hessian     // workers can compute the Hessian
	BuiltIn     // workers can do every kind of task
	KnownL      // the smoothness constant L is known
	LinearModel // its scores are weighted sums of the features, so it has a data metric
)

// traitWords has each trait's name, and the words that complete "the method needs ...".
var traitWords = []struct {
	trait      Traits
	name, need string
}{
	{Smooth, "smooth", "a smooth loss"},
	{Convex, "convex", "a convex loss"},
	{StronglyConvex, "strongly convex", "a known strong convexity: --l2 above 0 without an intercept, or --mu"},
	{Quadratic, "quadratic", "a quadratic loss"},
	{LeastSquares, "squares", "--problem squares"},
	{Hessian, "Hessian", "a loss with a Hessian"},
	{BuiltIn, "built in", "more than gradients from its workers"},
	{KnownL, "known L", "to know L, from --lipschitz"},
	{LinearModel, "linear", "a linear model"},
}

// Has reports whether t includes all the other traits.
func (t Traits) Has(other Traits) bool { return t&other == other }

// Lacks describes the first of the needs that t does not meet. It returns "" if t meets them all.
func (t Traits) Lacks(needs Traits) string {
	for _, words := range traitWords {
		if needs.Has(words.trait) && !t.Has(words.trait) {
			return words.need
		}
	}
	return ""
}

func (t Traits) names() []string {
	names := []string{}
	for _, words := range traitWords {
		if t.Has(words.trait) {
			names = append(names, words.name)
		}
	}
	return names
}
