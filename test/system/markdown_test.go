//go:build system

package system

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// page is a Markdown file. Its prose and its script both keep the file's line numbers, by empty lines.
type page struct {
	path string
	// prose is what lies outside fenced blocks.
	prose []string
	// script has the lines of the sh blocks that are to be run.
	script       []string
	run, skipped int
}

var (
	opening = regexp.MustCompile("^( *)(```+|~~~+) *([^`]*)$")
	notRun  = regexp.MustCompile(`^\s*<!-- not run: \S.* -->$`)
)

func parsePage(name, text string) (*page, error) {
	lines := strings.Split(text, "\n")
	p := &page{path: name, prose: make([]string, len(lines)), script: make([]string, len(lines))}
	for i := 0; i < len(lines); i++ {
		fence := opening.FindStringSubmatch(lines[i])
		if fence == nil {
			p.prose[i] = lines[i]
			continue
		}
		indent, language := fence[1], strings.TrimSpace(fence[3])
		if slices.Contains([]string{"bash", "shell", "console", "zsh"}, language) {
			return nil, fmt.Errorf("%s:%d: mark commands as sh, so that they are run, and output as text", name, i+1)
		}
		length := slices.IndexFunc(lines[i+1:], func(s string) bool { return strings.TrimSpace(s) == fence[2] })
		if length < 0 {
			return nil, fmt.Errorf("%s:%d: the block is never closed", name, i+1)
		}
		switch {
		case language != "sh":
		case i > 0 && notRun.MatchString(lines[i-1]):
			p.skipped++
		default:
			p.run++
			p.addBlock(i+1, lines[i+1:i+1+length], indent)
		}
		i += 1 + length
	}
	return p, nil
}

// endedList matches a line that ends a list such as "a && b". If a fails, "set -e" lets that pass.
var endedList = regexp.MustCompile(`&&.*[^\\&|{( ] *$`)

func (p *page) addBlock(at int, lines []string, indent string) {
	for i, text := range lines {
		p.script[at+i] += strings.TrimPrefix(text, indent)
		if endedList.MatchString(text) {
			p.script[at+i+1] = "(exit $?); "
		}
	}
}

// readPages returns README.md, and all the pages under docs/ and examples/.
func readPages(t *testing.T, tree fs.FS) (pages []*page) {
	t.Helper()
	for _, top := range []string{"README.md", "docs", "examples"} {
		must(t, fs.WalkDir(tree, top, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(name) != ".md" {
				return err
			}
			text, err := fs.ReadFile(tree, name)
			must(t, err)
			p, err := parsePage(name, string(text))
			pages = append(pages, p)
			return err
		}))
	}
	return pages
}

var (
	heading     = regexp.MustCompile(`^#{1,6} +(.*?) *$`)
	inlineLink  = regexp.MustCompile(`\[([^\]]*)\]\([^)]*\)`)
	punctuation = regexp.MustCompile(`[^\pL\pM\p{Nd}_ -]`)
	codeSpan    = regexp.MustCompile("`[^`]*`")
	linkTarget  = regexp.MustCompile(`\]\(([^)\s]+)|^\[[^\]^]+\]: +(\S+)|\b(?:src|href)="([^"]+)"`)
)

// anchors returns the names that GitHub gives to the headings.
func (p *page) anchors() (anchors []string) {
	seen := map[string]int{}
	for _, text := range p.prose {
		if title := heading.FindStringSubmatch(text); title != nil {
			words := punctuation.ReplaceAllString(inlineLink.ReplaceAllString(title[1], "$1"), "")
			anchor := strings.ReplaceAll(strings.ToLower(words), " ", "-")
			if seen[anchor]++; seen[anchor] > 1 {
				anchor += fmt.Sprint("-", seen[anchor]-1)
			}
			anchors = append(anchors, anchor)
		}
	}
	return anchors
}

// brokenLinks returns the place and target of each relative link that leads to no file or heading.
func brokenLinks(tree fs.FS, pages []*page) (broken []string) {
	anchors := map[string][]string{}
	for _, p := range pages {
		anchors[p.path] = p.anchors()
	}
	resolves := func(from, target string) bool {
		link, err := url.Parse(target)
		if err != nil || link.IsAbs() {
			return err == nil
		}
		file := from
		if link.Path != "" {
			file = path.Join(path.Dir(from), link.Path)
		}
		_, err = fs.Stat(tree, file)
		return err == nil && (link.Fragment == "" || slices.Contains(anchors[file], link.Fragment))
	}
	for _, p := range pages {
		for i, text := range p.prose {
			for _, match := range linkTarget.FindAllStringSubmatch(codeSpan.ReplaceAllString(text, ""), -1) {
				if target := strings.Join(match[1:], ""); !resolves(p.path, target) {
					broken = append(broken, fmt.Sprintf("%s:%d: %s", p.path, i+1, target))
				}
			}
		}
	}
	return broken
}

func TestDocsLinks(t *testing.T) {
	tree := os.DirFS("../..")
	for _, link := range brokenLinks(tree, readPages(t, tree)) {
		t.Errorf("%s leads nowhere", link)
	}
}

func TestDocsLinksFindsBrokenOnes(t *testing.T) {
	tree := fstest.MapFS{
		"README.md": {Data: []byte("# Top\n[a](docs/a.md#the-ρ-of-ps-lab) [b](docs/a.md#twice-1) [c](#top) [d](examples) [e](https://example.invalid)\n" +
			"`[code](none)` ![plot](docs/plot.svg)\n[f](docs/a.md#comment) [g](docs/a.md#top)")},
		"docs/a.md":  {Data: []byte("## The ρ of `ps lab`?\n## Twice\n## Twice\n```sh\n# comment\n```\n[up](../README.md) [h](README.md) [i](../../out)")},
		"examples/x": {},
	}
	want := []string{
		"README.md:3: docs/plot.svg", "README.md:4: docs/a.md#comment", "README.md:4: docs/a.md#top",
		"docs/a.md:7: README.md", "docs/a.md:7: ../../out",
	}
	if got := brokenLinks(tree, readPages(t, tree)); !slices.Equal(got, want) {
		t.Errorf("the broken links are %q, want %q", got, want)
	}
}
