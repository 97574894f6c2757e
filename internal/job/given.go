package job

// GivenSettings lists the fields that the user set, whether or not they have an effect.
func (j *Job) GivenSettings() (settings []Setting) {
	for _, f := range Fields {
		if j.Given(f.Name) {
			settings = append(settings, Setting{f.Name, f.bind(j).String()})
		}
	}
	return settings
}

// Without returns the settings that turn the defaults into these conditions.
func (c Conditions) Without(defaults Conditions) (settings []Setting) {
	all := c.Settings()
	for _, f := range ConditionFields {
		text := f.bind(&c).String()
		switch {
		case text == f.bind(&defaults).String() || f.Usage == "":
		case f.Repeats:
			for _, s := range all {
				if s.Name == f.Name {
					settings = append(settings, s)
				}
			}
		default:
			settings = append(settings, Setting{f.Name, text})
		}
	}
	return settings
}

// IsSwitch reports whether a field's flag takes no value.
func IsSwitch(name string) bool {
	for _, f := range Fields {
		if f.Name == name {
			return f.Switch
		}
	}
	return false
}
