package dataset

// detectsARFF reports whether a file may be found to be ARFF by its content. The first release read an ARFF file with
// a short header as a CSV file with titles, and its runs must keep the rows and columns that this gave.
func (o Options) detectsARFF() bool { return !o.Format1 }
