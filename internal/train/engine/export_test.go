package engine

// NewWith lets tests bring their own method.
var NewWith = newWith
