"""Questions that students answer in the page, handing in, and teachers' activities.

Python only lays a question out. The answer stays in the student's browser: see `static/questions.js`.
"""

from coevo_app.activities.editor import activities_section
from coevo_app.activities.player import playing, step_views
from coevo_app.activities.questions import hand_in_box, lesson_questions, part

__all__ = ["activities_section", "hand_in_box", "lesson_questions", "part", "playing", "step_views"]
