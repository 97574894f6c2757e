package methods

// Description is a method's declaration in words, as "ps methods --json" prints it.
type Description struct {
	Name string `json:"name"`
	// Aliases are other names that --optimizer accepts for it.
	Aliases []string `json:"aliases"`
	Title   string   `json:"title"`
	// Needs lists what must be true of the problem.
	Needs []string `json:"needs"`
	// Gradients is "minibatch", "full by default", "full" or "exact".
	Gradients string `json:"gradients"`
	Denoiser  bool   `json:"denoiser"`
	// DenoiserOnRequest says that the denoiser is off unless the job names one.
	DenoiserOnRequest bool `json:"denoiser_on_request"`
	// Penalties is "any", "separable" or "none".
	Penalties string   `json:"penalties"`
	Sync      []string `json:"sync"`
	Schedules []string `json:"schedules"`
	Restarts  []string `json:"restarts"`
	// Fields lists the job's fields that only some methods read, and this one does.
	Fields []string `json:"fields"`
}

var (
	gradientWords = map[Gradients]string{
		Minibatches: "minibatch", FullByDefault: "full by default", FullBatches: "full", ExactGradients: "exact",
	}
	penaltyWords = map[Penalties]string{NoPenalty: "none", SeparablePenalty: "separable", AnyPenalty: "any"}
)

// Descriptions describes every method.
func Descriptions() []Description {
	all := make([]Description, len(catalogue))
	for i, m := range catalogue {
		all[i] = m.describe()
	}
	return all
}

func (m Method) describe() Description {
	fields := []string{}
	for _, p := range m.Parameters {
		fields = append(fields, p.Name)
	}
	if m.UsesMu {
		fields = append(fields, "mu")
	}

	return Description{
		Name:              m.Name,
		Aliases:           append([]string{}, m.Aliases...),
		Title:             m.Title,
		Needs:             m.Needs.names(),
		Gradients:         gradientWords[m.Gradients],
		Denoiser:          m.Denoiser != NeverDenoised,
		DenoiserOnRequest: m.Denoiser == DenoisedOnRequest,
		Penalties:         penaltyWords[m.Penalties],
		Sync:              m.Sync.Modes(),
		Schedules:         append([]string{"constant"}, m.Schedules...),
		Restarts:          append([]string{}, m.Restarts...),
		Fields:            fields,
	}
}
