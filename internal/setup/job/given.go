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

// IsSwitch reports whether a field's flag takes no value.
func IsSwitch(name string) bool {
	for _, f := range Fields {
		if f.Name == name {
			return f.Switch
		}
	}
	return false
}
