package runfolder

import "slices"

// givenValuesOfFormat1 returns the values of the named fields. A summary in format 1 has only the
// names. The job file has the values, because the first release resolved none to another.
func givenValuesOfFormat1(folder Folder, names []string) (map[string]string, error) {
	j, err := folder.ReadJob(1)
	if err != nil {
		return nil, err
	}

	values := map[string]string{}
	for _, setting := range j.Settings() {
		if slices.Contains(names, setting.Name) {
			values[setting.Name] = setting.Text
		}
	}
	return values, nil
}
