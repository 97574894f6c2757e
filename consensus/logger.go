package consensus

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// repeatInterval thins out warnings, since Raft reports a dead peer at every heartbeat.
const repeatInterval = 10 * time.Second

// logSink passes Raft's messages to slog.
type logSink struct {
	logger *slog.Logger
	mu     sync.Mutex
	last   map[string]time.Time
}

func newRaftLogger(logger *slog.Logger) hclog.Logger {
	l := hclog.NewInterceptLogger(&hclog.LoggerOptions{Output: io.Discard, Level: hclog.Off})
	l.RegisterSink(&logSink{logger: logger, last: map[string]time.Time{}})
	return l
}

func (s *logSink) Accept(_ string, level hclog.Level, message string, args ...any) {
	if level < hclog.Info || level > hclog.Info && s.repeats(message) {
		return
	}
	attrs := make([]any, len(args))
	for i, arg := range args {
		attrs[i] = arg
		if format, ok := arg.(hclog.Format); ok && len(format) > 0 {
			attrs[i] = fmt.Sprintf(fmt.Sprint(format[0]), format[1:]...)
		}
	}
	slogLevel := slog.LevelInfo
	if level > hclog.Info {
		slogLevel = slog.LevelWarn
	}
	s.logger.Log(context.Background(), slogLevel, "raft: "+message, attrs...)
}

func (s *logSink) repeats(message string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.last[message]) < repeatInterval {
		return true
	}
	s.last[message] = time.Now()
	return false
}
