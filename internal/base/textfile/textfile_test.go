package textfile

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestEveryEncodingAndLineEndGivesTheSameLines(t *testing.T) {
	want := []string{"aé", "", "b"}
	for _, text := range []string{
		"aé\n\nb", "aé\n\nb\n", "aé\r\n\r\nb\r\n", "aé\r\rb\r", "\ufeffaé\r\n\n\ufeffb",
		"\xff\xfea\x00\xe9\x00\n\x00\n\x00b\x00", "a\x00\xe9\x00\n\x00\n\x00b\x00", "\xfe\xff\x00a\x00\xe9\x00\n\x00\n\x00b",
	} {
		var got []string
		err := Lines("f", iotest.OneByteReader(strings.NewReader(text)), func(_ int, line []byte) error {
			got = append(got, string(line))
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"good\r\nbad\r\n": "f:2: no", "\x1f\x8b\x08": "f: its gzip compression is damaged or cut short", "\x7fELF\x02\x00\x00": "f: the file is not text",
	} {
		err := Lines("f", strings.NewReader(text), func(_ int, line []byte) error {
			if string(line) == "bad" {
				return errors.New("no")
			}
			return nil
		})
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

// Plain text must be cut where a regular expression cuts it, and anything else must give no line end within a line.
func FuzzLines(f *testing.F) {
	for _, text := range []string{
		"a\r\nb\r\rc\n", "\xff\xfea\x00\n\x00", "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b\xe4\x02\x00\x07\xa1\xea\xdd\x02\x00\x00\x00",
		"BZh91AY&SY", "\x28\xb5\x2f\xfd\x00\x58\x11\x00\x00a\n", "\xfd7zXZ\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x16\x00\x00\x00\x74\x2f\xe5\xa3\x01\x00\x01a\n\x00",
	} {
		f.Add(text)
	}
	plain, end := regexp.MustCompile(`^[a-z \r\n]+$`), regexp.MustCompile(`\r\n|\r|\n`)
	f.Fuzz(func(t *testing.T, text string) {
		var got []string
		err := Lines("f", strings.NewReader(text), func(number int, line []byte) error {
			if got = append(got, string(line)); number != len(got) || end.Match(line) {
				t.Fatalf("line %d is %q, after %d others", number, line, len(got)-1)
			}
			return nil
		})
		if !plain.MatchString(text) {
			return
		}
		if want := strings.Split(strings.TrimSuffix(end.ReplaceAllString(text, "\n"), "\n"), "\n"); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	})
}
