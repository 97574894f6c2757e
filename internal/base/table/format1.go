package table

// rules are the parts of finding a dialect that the first release did not have. A run that it stored is read without
// them, so that it gets the same rows again.
type rules struct {
	singleQuotes bool // cells may be in single quotes
	mixedBlanks  bool // columns may be aligned with a mix of spaces and tabs
	joinedFiles  bool // the headings may appear again among the rows
}

func (o Options) rules() rules {
	if o.Format1 {
		return rules{}
	}
	return rules{singleQuotes: !o.KeepSingleQuotes, mixedBlanks: true, joinedFiles: true}
}
