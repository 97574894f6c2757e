package textfile

import (
	"errors"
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
