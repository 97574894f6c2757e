package sim

import (
	"slices"
	"time"

	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/scenario"
)

// process is a server or a worker.
type process struct {
	station
	id     string
	backAt time.Duration // it is down until then; horizon if it never returns

	// A worker's life ends when it is killed or the leader gives it up, and its tasks with it.
	life     int
	enrolled bool
}

func (p *process) down(now time.Duration) bool { return now < p.backAt }

// whenUp has a worker do something at a time, or as soon after as it is back, unless that life of
// the worker has ended.
func (s *simulation) whenUp(w *process, life int, when time.Duration, do func()) {
	if when >= horizon && w.backAt >= horizon {
		return
	}
	s.at(when, func() {
		switch {
		case w.life != life:
		case w.down(s.now):
			s.whenUp(w, life, w.backAt, do)
		default:
			do()
		}
	})
}

// strike carries out the faults whose round has come.
func (s *simulation) strike() {
	t := s.term
	if t == nil {
		return // the next leader will reach that round again
	}
	deposed := false
	for ; len(s.faults) > 0 && s.faults[0].Round <= t.Engine.Round(); s.faults = s.faults[1:] {
		f := s.faults[0]
		p := s.target(f.Target, t.server)
		if p == nil {
			continue // every follower is down already
		}
		if p.backAt = max(p.backAt, s.now+f.Duration); f.Duration == 0 {
			p.backAt = horizon
		}
		s.record(f.Kind, p, s.now, s.now+f.Duration)
		switch {
		case !slices.Contains(s.servers, p):
			s.loseWorker(p, f.Kind == scenario.Kill)
		case p == t.server: // if it is silent for less than a failover, it only pauses the job
			deposed = deposed || f.Kind == scenario.Kill || p.backAt >= s.now+s.conditions.Failover
		default: // a short loss of the majority only holds up commits
			deposed = deposed || s.majorityAt() > s.now+s.conditions.Failover
		}
	}
	if deposed {
		s.elect()
	}
}

func (s *simulation) target(name string, leader *process) *process {
	if name == scenario.Leader {
		return leader
	}
	for _, server := range s.servers {
		if server.id == name || name == scenario.Follower && server != leader && !server.down(s.now) {
			return server
		}
	}
	if i := scenario.IndexOf(name, scenario.WorkerID, len(s.workers)); i >= 0 {
		return s.workers[i]
	}
	return nil
}

// record goes past the leader, whose own records are lost if it dies before it commits them.
func (s *simulation) record(name string, p *process, start, end time.Duration) {
	s.outcome.Events = append(s.outcome.Events, coordinator.Event{Name: name, Who: p.id, Start: start, End: end, Shard: -1, Round: s.outcome.Round})
}

// loseWorker gives a worker's shards to others: at once if its connection closed, and else when it
// has been silent for too long.
func (s *simulation) loseWorker(w *process, killed bool) {
	notice := coordinator.WorkerTimeout
	if killed {
		w.life++
		notice = s.conditions.Latency
	}
	s.after(notice, func() {
		if w.enrolled && (killed || w.down(s.now)) {
			w.enrolled, w.freeAt = false, 0
			w.life++
			s.relend(func() { s.roster.Leave(w) })
			s.whenUp(w, w.life, w.backAt, func() { s.rejoin(w) })
		}
	})
	if killed && !w.enrolled { // its plan to rejoin ended with its life
		s.whenUp(w, w.life, w.backAt, func() { s.rejoin(w) })
	}
}

func (s *simulation) rejoin(w *process) {
	w.enrolled = true
	s.relend(func() { s.roster.Join(w, nil) })
}

// relend changes who is on the roster, and hands out again the tasks of the shards that move.
func (s *simulation) relend(change func()) {
	before := make([]*process, s.plan.Job.Shards)
	for shard := range before {
		before[shard] = s.roster.Owner(shard)
	}
	change()
	if s.roster.Balance(); s.term == nil {
		return
	}
	for shard, old := range before {
		if s.roster.Owner(shard) != old {
			s.term.Engine.Reopen(shard)
		}
	}
	s.term.at(s.now, s.term.Drive)
}

// elect ends the term, and starts another one failover after a majority is up.
func (s *simulation) elect() {
	underWay := s.term.Engine.Round() > 0
	s.term = nil
	for _, w := range s.workers {
		w.freeAt = 0
	}
	// No fault strikes without a leader, so who will be up when is already known.
	if lost, quorate := s.now, max(s.now, s.majorityAt()); quorate < horizon {
		s.at(quorate+s.conditions.Failover, func() {
			next := s.servers[slices.IndexFunc(s.servers, func(p *process) bool { return !p.down(quorate) })]
			if underWay {
				s.outcome.LeaderChanges++
			}
			s.record(coordinator.Election, next, lost, s.now)
			s.beginTerm(next)
		})
	}
}

// majorityAt returns from when a majority of the servers is up.
func (s *simulation) majorityAt() time.Duration {
	var backAt []time.Duration
	for _, server := range s.servers {
		backAt = append(backAt, server.backAt)
	}
	slices.Sort(backAt)
	return backAt[len(backAt)/2]
}

// lack says why nothing more can happen.
func (s *simulation) lack() string {
	if s.term == nil {
		return "a majority of the servers"
	}
	return "a worker"
}
