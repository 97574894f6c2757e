// Package runfolder reads and writes the folder that a run leaves: its job, summary, curve, model
// and other files. docs/run-folder.md describes their formats.
//
// A Folder reads and writes single files. An ActiveRun owns a folder while its job trains: Begin creates
// the folder, Resume takes over an existing one, and Finish turns the outcome into files.
package runfolder
